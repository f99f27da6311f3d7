//! The verdicts of `check` in the Static Analysis Results Interchange Format, version 2.1.0.

use check::Verdict;
use ir::{Sources, Span};
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// The rule of a proof that has failed where no run shows a fault.
const UNPROVED: &str = "unproved";

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &path.bytes().map(encode).collect::<String>()
}

/// None for code that has no source.
fn location(sources: &Sources, span: Span, role: &str) -> Option<Value> {
    let at = sources.locate(span)?;
    let region = json!({ "startLine": at.line, "startColumn": at.column.max(1) });
    let physical = json!({ "artifactLocation": { "uri": uri(&at.file) }, "region": region });
    Some(json!({ "physicalLocation": physical, "message": { "text": role } }))
}

fn result(name: &str, verdict: &Verdict, sources: &Sources) -> Option<Value> {
    let finding = |rule: &str, level: &str, text: String, span| {
        let locations = Vec::from_iter(location(sources, span, name));
        json!({ "ruleId": rule, "level": level, "message": { "text": text }, "locations": locations })
    };
    match verdict {
        Verdict::Safe(_) => None,
        Verdict::Unknown(obstacle) => Some(finding(UNPROVED, "warning", obstacle.reason.to_owned(), obstacle.span)),
        Verdict::Unsafe(fault) => {
            let [rule, message, _] = fault.flaw.texts();
            let text = [vec![message.to_owned()], fault.input_lines()].concat().join("; ");
            let mut result = finding(rule, "error", text, fault.span);
            let related = fault.related().into_iter().filter_map(|(span, role)| location(sources, span, role));
            result["relatedLocations"] = related.collect();
            let steps = fault.path.iter().filter_map(|&span| location(sources, span, "on the path"));
            let steps: Vec<Value> = steps.map(|step| json!({ "location": step })).collect();
            if !steps.is_empty() {
                result["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps }] }]);
            }
            Some(result)
        }
    }
}

pub fn log(verdicts: &[(String, Verdict)], sources: &Sources) -> String {
    let results: Vec<Value> = verdicts.iter().filter_map(|(name, verdict)| result(name, verdict, sources)).collect();
    let rules: BTreeSet<&str> = results.iter().filter_map(|result| result["ruleId"].as_str()).collect();
    let rules: Vec<Value> = rules.into_iter().map(|id| json!({ "id": id })).collect();
    let driver = json!({ "name": "hlsc", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let run = json!({ "tool": { "driver": driver }, "columnKind": "unicodeCodePoints", "results": results });
    let log = json!({ "$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run] });
    format!("{log:#}\n")
}
