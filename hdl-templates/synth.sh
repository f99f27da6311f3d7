#!/bin/sh
{%- macro run(tool, arguments) -%}
"${ {{- tool.variable }}:-$(command -v {{ tool.programs[0] }} || echo {{ tool.programs[1] }})}" {{ arguments }}
{%- endmacro %}
# Repeats the run of `hlsc synth`. The figures are in the logs.
set -eu
cd "$(dirname "$0")"
PATH=$PATH:${XDG_DATA_HOME:-$HOME/.local/share}/hlsc/python/bin
{%- if let Some(arguments) = ghdl_arguments %}
"${ {{- GHDL.variable }}:-{{ GHDL.programs[0] }}}" {{ arguments }} > {{ job.top }}.v
{%- endif %}
{% call run(YOSYS, job.yosys_arguments()) %}{% endcall %}
{%- if let Some(placer) = job.part.family.placer %}
{% call run(placer.tool, job.nextpnr_arguments()) %}{% endcall %}
{%- endif %}

