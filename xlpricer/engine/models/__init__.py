"""How the underlyings move. A model is one file, and its line here."""

from xlpricer.engine.models.black_scholes import BlackScholesModel
from xlpricer.engine.models.heston.broadie_kaya import BroadieKayaModel
from xlpricer.engine.models.heston.model import HestonModel
from xlpricer.engine.models.hull_white import HullWhiteModel
from xlpricer.engine.models.local_vol import LocalVolModel
from xlpricer.engine.models.model import Model
from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.market.snapshot import Snapshot

MODELS: dict[str, type[Model]] = {"black_scholes": BlackScholesModel, "heston": HestonModel, "local_vol": LocalVolModel}


def model_of(market: Snapshot, settings: Settings = DEFAULT_SETTINGS) -> Model:
    """Only Black-Scholes takes random rates itself. The others gain them from `methods.provision`."""
    if market.model == "black_scholes" and market.rates:
        return HullWhiteModel(market, settings)
    if market.model == "heston" and settings.scheme == "broadie_kaya":
        return BroadieKayaModel(market, settings)
    return MODELS[market.model](market, settings)
