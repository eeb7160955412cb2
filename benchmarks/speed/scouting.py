"""Scouts' records and field trials, on the files that their accuracy is tested with."""

from functools import partial

from clocks import against_imports

WORK = {
    "Diseased dogwoods in two years": "dogwoods",
    "Five lures, week by week": "lures",
    "Webworms, as a factorial": "factorial",
    "Salmon by calendar year": "salmon",
    "Monarchs at several sites": "monarchs",
    "Rice moths, insect by insect": "rice-moths",
    "Corn borers, under six laws with Iwao's colonies": "borer-colonies",
    "Webworms, under the same six": "webworm-colonies",
}

rows = partial(against_imports, WORK)
