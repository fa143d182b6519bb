"""A sample company, played through the real importer and bill run."""
