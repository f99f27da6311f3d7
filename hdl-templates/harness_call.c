
# 1 "<the call of the top function>"
{# An `inline` function has no address of its own until it is also declared `extern`. -#}
extern __typeof__({{ interface.name }}) {{ interface.name }};
void hlsc_native_return(const void *, unsigned long);

void hlsc_native_call(void **hlsc_native_arguments)
{
{%- for definition in type_definitions %}
    {{ definition }}
{%- endfor %}
{%- if interface.result.is_some() %}
    __auto_type hlsc_native_result = {{ interface.name }}({{ arguments|join(", ") }});
    hlsc_native_return(&hlsc_native_result, sizeof hlsc_native_result);
{%- else %}
    {{ interface.name }}({{ arguments|join(", ") }});
    hlsc_native_return(0, 0);
{%- endif %}
}
