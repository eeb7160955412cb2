"""Scouts' records and field trials, on the files that their accuracy is tested with."""

from functools import partial

from clocks import against_imports

WORK = {
    "Diseased dogwoods in two years": "aggregation quadrats/dogwood_anthracnose.csv --sample t "
    "--count i --out-of n",
    "Five lures, week by week": "experiment as-saved/Y17a_counts.csv --response Count "
    "--treatment Treatment --block Rep --season Week --effort Days --where Crop=Alm --where MD=Yes",
    "Webworms, as a factorial": "experiment quadrats/beall_webworms.csv --response count "
    "--factors spray,lead --block block",
    "Salmon by calendar year": "key-factor as-saved/Bilan_Scorff_2024.csv --lags 0,1,2 "
    "--stages 'Tacon 0+,Smolts 1+,1HM (retour)'",
    "Monarchs at several sites": "stages stages/monarch_counts.csv --time day --stages egg..L5 "
    "--site site --durations 4.1,2.9,2.5,2.2,3.2,6",
    "Rice moths, insect by insect": "development stages/corcyra_rearing.xlsx --sheet all "
    "--temperature sheet --duration Egg,Larva,Pupa --across stage",
}

rows = partial(against_imports, WORK)
