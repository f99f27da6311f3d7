//! However a source file or a header was saved, it gives the same module.

use crate::support::{self, Project};

const MAIN: &str = "#include <stdio.h>\n#include \"größe.h\"\n// café \\\n continued\nint main(void)\n{\n    \
    return printf(\"é%s%d\", NAME, __LINE__);\n}\n";
const HEADER: &str = "#pragma once\n/* ½ € */\n#define NAME \\\n    \"ü€\"\n";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let windows = text.replace('\n', "\r\n");
    vec![
        text.into(),
        marked.clone().into(),
        windows.clone().into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("{windows}\x1a").into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into(),
    ]
}

#[test]
fn every_encoding_gives_the_same_module() {
    let mut first = None;
    for (index, (main, header)) in saved_forms(MAIN).into_iter().zip(saved_forms(HEADER).into_iter().rev()).enumerate()
    {
        let project = Project::new();
        let main_path = project.add("my föld/a b.c", &main);
        let header_path = project.add("my héaders/größe.h", &header);
        let module = support::compile_file(&main_path, &[&format!("-I{}", project.path("my héaders").display())]);
        assert_eq!(support::run(&module, &[]), (8, "éü€7".to_owned()), "form {index}");
        assert_eq!(&module.to_string(), first.get_or_insert(module.to_string()), "form {index}");
        assert_eq!([main_path, header_path].map(|path| std::fs::read(path).unwrap()), [main, header]);
    }
}

#[test]
fn a_guessed_encoding_is_reported_where_it_matters() {
    let warnings = |text: &[u8]| {
        support::try_compile(&support::options(&[&Project::new().add("test.c", text)], &[])).unwrap().warnings
    };
    assert!(warnings(b"/* caf\xe9 */ int main(void) {}").is_empty());
    assert!(warnings(b"int main(void) { return *\"\xe9\"; }")[0].message.contains("Windows-1252"));
}

#[test]
fn an_error_shows_its_line_in_any_encoding() {
    for form in saved_forms("int main(void)\n{\n    /* é */ return missing;\n}\n") {
        let message = support::refusal(form);
        assert!(message.contains("test.c:3:20") && message.contains("/* é */ return missing;"), "{message}");
    }
}
