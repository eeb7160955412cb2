"""The real files that are checked and timed. Each case is a family, a file and its flags."""

import os
import shlex
from pathlib import Path

FOLDER = Path(os.environ.get("BAYESPOP_FIELD_DATA", "")).absolute()
_BY_YEAR = "--time year,Date --across year --counted passing"
_THAI = "aggregation quadrats/thai_rice_insects.csv --sample set --count"
_BORERS = "aggregation quadrats/bliss_borers_freq.csv --sample treat --frequency freq"
_SIX_LAWS = "--law iwao-colony,poisson,common-k,taylor,iwao,nelder"
_LURES = (
    "experiment as-saved/Y17a_counts.csv --response Count --treatment Treatment --block Rep "
    "--season Week --effort Days --where Crop=Alm --where MD=Yes --reference NowBiolure"
)
_PIKE = "cohorts lengths/pike_binned_subsample.csv --frequency freq --classes 5"
_ALBACORE = (
    "population harvest/albacore_catch_cpue.csv --time year --count cpue --removed catch "
    "--counted index"
)
CASES = {
    "kogrukluk": f"migration as-saved/Chinook_master_KOG.csv {_BY_YEAR} --where year=2005",
    "chilkoot": f"migration migration/chilkoot_weir.xlsx {_BY_YEAR} --where year=1976",
    "albion": "migration as-saved/AlbionTestData_2015.csv --time Date --count Catch "
    "--counted passing",
    "hawks": "migration migration/cadillac_hawks_hourly.csv --time Date --count SS "
    "--effort Duration --covariates 'Wind Dir' --counted passing",
    "butterfly": "migration migration/butterfly_records.csv --time DATE --count COUNT "
    f"--site SITE_ID --visits {shlex.quote(str(FOLDER / 'migration/butterfly_visits.csv'))}",
    "common-blue": "migration migration/common_blue.csv --time occasion --site site "
    "--timing-covariates NORTH",
    "mites": "aggregation quadrats/bliss_fisher_red_mites_freq.csv --frequency freq",
    "borers": _BORERS,
    "arthropods": "aggregation quadrats/epiphy_arthropods.csv --where t=3",
    "yeast": "aggregation quadrats/student_yeast_freq.csv --frequency freq",
    "brown-planthopper": f"{_THAI} BPH",
    "white-backed-planthopper": f"{_THAI} WPH",
    "trees": "aggregation quadrats/vegan_bci.csv --sample species",
    "borer-colonies": f"{_BORERS} {_SIX_LAWS}",
    "webworm-colonies": f"aggregation quadrats/beall_webworms.csv --sample block,trt {_SIX_LAWS}",
    "dogwoods": "aggregation quadrats/dogwood_anthracnose.csv --sample t --count i --out-of n",
    "beetles": "reproduction reproduction/tribolium_ricker.csv --density At --offspring Atp1",
    "frogs": "reproduction reproduction/reedfrog_survival.csv --survivors surv",
    "sockeye": "reproduction reproduction/skeena_sockeye.csv --density spawners "
    "--offspring recruits",
    "maize": "reproduction reproduction/maize_yield_density.csv --density pop --offspring yield",
    "barley": "reproduction reproduction/barley_sinapis_surface.csv --density bseeds "
    "--offspring bdwt --competitor sseeds",
    "salmon": "key-factor as-saved/Bilan_Scorff_2024.csv --lags 0,1,2 "
    "--stages 'Tacon 0+,Smolts 1+,1HM (retour)'",
    "leaves": "allometry allometry/leaflife.csv --x lma --y longev",
    "rice-moths": "development stages/corcyra_rearing.xlsx --sheet all --temperature sheet "
    "--duration Egg,Larva,Pupa --across stage",
    "monarchs": "stages stages/monarch_counts.csv --time day --stages egg..L5 --site site "
    "--durations 4.1,2.9,2.5,2.2,3.2,6",
    "corn-borers": "experiment experiments/stirrett_corn_borers.csv --response count1 "
    "--treatment trt",
    "wireworms": "experiment experiments/cochran_wireworms.csv --response worms --treatment trt "
    "--block row,col --reference O",
    "webworms": "experiment quadrats/beall_webworms.csv --response count --treatment trt",
    "factorial": "experiment quadrats/beall_webworms.csv --response count --factors spray,lead",
    "lures": _LURES,
    "lures-unblended": f"{_LURES} --blend no",
    "pike-binned": _PIKE,
    "pike-aged": f"{_PIKE} --aged age1..age5",
    "snapper": "cohorts lengths/cassie_snapper_binned.csv --frequency freq",
    "chub": "cohorts lengths/creek_chub.csv --length len",
    "monthly-lengths": "cohorts lengths/synthetic_monthly_lengths.csv --time date",
    "clams": "cohorts lengths/abra_alba_binned.csv --time date --length mid_length "
    "--frequency count",
    "menhaden": "growth ages/menhaden_catch_at_age.csv",
    "elk": "growth ages/elk_age_at_harvest.csv --across year",
    "albacore": _ALBACORE,
    "albacore-as-published": f"{_ALBACORE} --start capacity --prior 'r=lognormal(-1.38, 0.51)' "
    "--prior 'capacity=lognormal(5.04, 0.52)'",
    "wildebeest": "population harvest/serengeti_wildebeest.csv --time year --count Nhat "
    "--se sehat --removed Catch --covariates rain",
}


def command(name: str) -> list[str]:
    """The words after `bayespop`."""
    family, file, *flags = shlex.split(CASES[name])
    return ["fit", family, str(FOLDER / file), *flags]
