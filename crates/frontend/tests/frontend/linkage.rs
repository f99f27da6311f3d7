//! Several files make one program, and one of their functions is the top.

use crate::support::{self, Project};
use hlsc_frontend::{Options, Output};

fn link(files: &[(&str, &str)], top: Option<&str>) -> Result<Output, String> {
    let project = Project::new();
    let files = files.iter().map(|(name, text)| project.add(name, text)).collect();
    support::try_compile(&Options { files, top: top.map(Into::into), ..Options::default() })
}

#[test]
fn static_names_stay_apart_and_external_ones_meet() {
    let shared = "struct pair { int a, b; }; extern int table[]; int common; struct pair other(struct pair);\n\
        inline int twice(int x) { return 2 * x; }\n";
    let first = format!(
        "{shared} static int own = 1; static int get(void) {{ return own; }}
        int main(void) {{ common = 5; return other((struct pair){{get(), table[1]}}).a + twice(500); }}"
    );
    let second = format!(
        "{shared} static int own = 20; static int get(void) {{ return own; }} int table[] = {{0, 300}};
        extern int twice(int); struct pair other(struct pair p) {{ p.a += p.b + get() + common; return p; }}"
    );
    assert_eq!(support::run(&link(&[("a.c", &first), ("b.c", &second)], None).unwrap().module, &[]).0, 1326);
}

#[test]
fn a_program_may_define_names_of_the_library() {
    let text = "#include <string.h>\nsize_t strlen(const char *s) { return 0; } int put = 1;\n\
        int main(void) { char s[8] = \"ab\"; return strlen(s) + put + strcat(s, \"c\")[2]; }";
    assert_eq!(support::run(&support::compile_text(text), &[]).0, 100);
}

#[test]
fn definitions_that_clash_are_refused() {
    let main = ("a.c", "int f(int); int x = 1; int main(void) { return f(x); }");
    let twice = link(&[main, ("b.c", "int x = 2;")], None).unwrap_err();
    assert!(twice.contains("`x` is defined twice") && twice.contains("a.c:1"), "{twice}");
    let unfit = link(&[main, ("b.c", "struct s { int a; }; int f(struct s s) { return s.a; }")], None).unwrap_err();
    assert!(unfit.contains("does not fit `f`"), "{unfit}");
}

#[test]
fn the_top_is_chosen_by_option_by_file_name_by_main_and_by_having_no_caller() {
    let top = |text: &str, option| link(&[("filter.c", text)], option).map(|output| output.module.interface.name);
    let both = "int filter(int x) { return x; } int main(void) { return filter(1); }";
    assert_eq!(top(both, Some("filter")).unwrap(), "filter");
    assert_eq!(top(both, None).unwrap(), "main");
    assert_eq!(top("#include <hlsc.h>\nvoid filter(HLSC_IN(int) in) {} int main(void) {}", None).unwrap(), "filter");
    assert_eq!(top("void filter(void) {} void other(void) {}", None).unwrap(), "filter");
    assert_eq!(top("void leaf(void) {} void root(void) { leaf(); root(); }", None).unwrap(), "root");
    assert!(top("void a(void) {} void b(void) {}", None).unwrap_err().contains("the candidates are `a`, `b`"));
    assert!(top(both, Some("absent")).unwrap_err().contains("`absent` is not defined"));
}

#[test]
fn preprocessor_options_apply_in_order() {
    let text = "#if defined __HLSC__ && defined __SYNTHESIS__ && !defined B\nint main(void) { return A; }\n#endif";
    let module = support::compile_file(&Project::new().add("test.c", text), &["-DA=7", "-DB", "-UB"]);
    assert_eq!(support::run(&module, &[]).0, 7);
}
