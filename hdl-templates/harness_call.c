
# 1 "<the call of the top function>"
{%- let call = format!("{}({})", self.interface.name, self.arguments.join(", ")) %}
{# An `inline` function has no address of its own until it is also declared `extern`. -#}
extern __typeof__({{ interface.name }}) {{ interface.name }};
{%- for definition in type_definitions %}
{{ definition }}
{%- endfor %}
void hlsc_native_return(const void *, unsigned long);
{%- if serves_driver %}
extern void **hlsc_native_arguments;
void hlsc_native_begin(void **);

{# The linker sends the driver's calls here. -#}
__typeof__({{ call }}) __wrap_{{ interface.name }}(
{%- for ty in types %}{{ ty.as_deref().unwrap_or("void *") }} hlsc_native_{{ loop.index0 }}
{%- if !loop.last %}, {% endif %}
{%- else %}void{% endfor %})
{
    void *hlsc_native_arguments[] = {
{%- for ty in types %} {% if ty.is_some() %}&{% endif %}hlsc_native_{{ loop.index0 }},{% endfor %} 0 };
    hlsc_native_begin(hlsc_native_arguments);
{%- else %}

void hlsc_native_call(void **hlsc_native_arguments)
{
{%- endif %}
{%- if interface.result.is_some() %}
    __auto_type hlsc_native_result = {{ call }};
    hlsc_native_return(&hlsc_native_result, sizeof hlsc_native_result);
{%- if serves_driver %}
    return hlsc_native_result;
{%- endif %}
{%- else %}
    {{ call }};
    hlsc_native_return("", 0);
{%- endif %}
}

