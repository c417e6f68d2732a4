"""The daily reference files."""

from optiq_sim.mdg.files.catalogue import ENVIRONMENT, ENVIRONMENT_PATTERN, ReferenceFile, files_of, files_on

__all__ = ["ENVIRONMENT", "ENVIRONMENT_PATTERN", "ReferenceFile", "files_of", "files_on"]
