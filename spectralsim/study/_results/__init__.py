"""The folder: its trials, tables and verdicts. It knows nothing of estimators or engines."""
