"""What `rtl-gen generate` writes: Verilog, a manifest and a self-checking bench."""
