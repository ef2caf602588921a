# ruff: noqa: F401
from spectralsim.report._tables.claims import CONTESTED, THUMBNAILS
from spectralsim.report._tables.claims import JudgedClaim as Entry
from spectralsim.report._tables.claims import judged_claims as ledger
