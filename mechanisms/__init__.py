"""The built-in mechanisms. Each registers under the entry-point group `misreport.mechanisms`."""
