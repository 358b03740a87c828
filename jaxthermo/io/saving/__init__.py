"""Study files and saved fits."""
