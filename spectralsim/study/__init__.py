"""Study files, sweeps, the runner, stored results and claims."""
