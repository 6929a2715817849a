"""Static timing analysis of a routed design, with the delays that nextpnr leaves out."""
