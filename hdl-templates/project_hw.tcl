{%- let top = project.names.entity -%}
# {{ top }} as a component for Platform Designer, written by hlsc {{ env!("CARGO_PKG_VERSION") }}.
package require -exact qsys 16.1

set_module_property NAME {{ top }}
set_module_property DISPLAY_NAME {{ top }}
set_module_property VERSION 1.0
set_module_property GROUP hlsc
set_module_property EDITABLE false
{%- for fileset in ["QUARTUS_SYNTH", "SIM_VHDL"] %}

add_fileset {{ fileset }} {{ fileset }} "" ""
set_fileset_property {{ fileset }} TOP_LEVEL {{ top }}
add_fileset_file {{ top }}.vhd VHDL PATH {{ top }}.vhd TOP_LEVEL_FILE
{%- endfor %}

add_interface clock clock end
add_interface_port clock clk clk Input 1

add_interface reset reset end
set_interface_property reset associatedClock clock
set_interface_property reset synchronousEdges BOTH
add_interface_port reset rst reset Input 1
{%- for interface in project.interfaces() %}

add_interface {{ interface.name }} {{ interface.kind }}
set_interface_property {{ interface.name }} associatedClock clock
set_interface_property {{ interface.name }} associatedReset reset
{%- if interface.name == "interrupt" %}
set_interface_property interrupt associatedAddressablePoint registers
{%- endif %}
{%- for (port, role) in interface.ports %}
add_interface_port {{ interface.name }} {{ port.name }} {{ role }} {% if port.is_input %}Input{% else %}Output{% endif %} {{ port.width.unwrap_or(1) }}
{%- if port.width == Some(1) %}
set_port_property {{ port.name }} VHDL_TYPE STD_LOGIC_VECTOR
{%- endif %}
{%- endfor %}
{%- endfor %}

