"""From a ThermoML file to data sets."""
