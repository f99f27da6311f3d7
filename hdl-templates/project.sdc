# The timing of {{ project.names.entity }}, written by hlsc {{ env!("CARGO_PKG_VERSION") }}. Paths through its ports are left to the design around it.
create_clock -name clk -period {{ "{:.3}"|format(1000.0 / project.megahertz) }} [get_ports clk]
derive_clock_uncertainty

