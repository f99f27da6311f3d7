//! The HTML report, in a real browser.

use crate::support::{Desk, assert_has, outputs};
use serde_json::{Value, json};

fn click(desk: &Desk, task: &str) -> Value {
    let seen: Value = serde_json::from_str(&desk.run_client("page.py", &["report.html", task])).unwrap();
    assert_eq!((&seen["errors"], &seen["requests"]), (&json!([]), &json!(1)));
    seen
}

#[test]
fn a_click_leads_from_a_task_to_its_source() {
    let desk = Desk::new();
    let report = desk.json("hlsc merge.c --report -", 0);
    let writer = report["tasks"].as_array().unwrap().iter().find(|task| task["streams"] == json!(["o"])).unwrap();
    desk.run("hlsc sim merge.c --report report.html");
    let seen = click(&desk, writer["name"].as_str().unwrap());
    assert_has(seen["target"].as_str().unwrap(), &["while (l1 != NULL || l2 != NULL)"]);
    assert_eq!(seen["in_view"], json!([false, true]));
    let marked = seen["marked"].to_string();
    assert!(marked.contains("hlsc_write(o") && !marked.contains("hlsc_read(i1"), "{marked}");
    assert_has(seen["text"].as_str().unwrap(), &["The bottleneck is task_", "a trip", "proved", "interval"]);
    assert!(seen["drawings"].as_u64() >= Some(3));
}

#[test]
fn source_text_and_file_names_stay_text_and_conflicts_show_both_lines() {
    let desk = Desk::new();
    let name = "a<img src=x onerror=\"a'&amp;\">.c";
    let comment = "// </code></script><script>console.error(1)</script> &lt; <!--";
    let first = "for (int k = 0; k < 9; k++) a[k] += hlsc_read(in);";
    let second = "for (int k = 0; k < 9; k++) hlsc_write(out, a[k]);";
    let source = format!(
        "#include <hlsc.h>\nint a[9];\nvoid top(HLSC_IN(int) in, HLSC_OUT(int) out) {{\n\
         for (;;) {{\n{first} {comment}\n{second}\n}} }}\n"
    );
    desk.write(name, &source);
    outputs(desk.command("hlsc --report report.html").arg(name), 0);
    let page = desk.read("report.html");
    let text = click(&desk, "task_1")["text"].as_str().unwrap().to_owned();
    let conflicts = text.split_once("Lost parallelism").unwrap().1.split_once("#include").unwrap().0;
    assert_has(conflicts, &["Kept in order", "`a`", first, second, comment, name]);
    outputs(desk.command("hlsc --report report.html").arg(name), 0);
    assert_eq!(desk.read("report.html"), page);
}

#[test]
fn a_failed_simulation_still_gets_its_report() {
    let desk = Desk::new();
    desk.fail("hlsc sim total.c -DWRONG --report report.html", 1);
    assert_has(&desk.read("report.html"), &["The simulation failed", "out[2] is 7", "Timeline"]);
    assert_has(&desk.fail("hlsc total.c --report report.pdf", 2), &[".html or .json"]);
}

#[test]
fn the_lanes_of_a_stage_share_a_box() {
    let page = |lanes: u32| {
        let desk = Desk::new();
        desk.run(&format!("hlsc prio.c --lanes {lanes} --report report.html"));
        desk.read("report.html")
    };
    let two = page(2);
    let three = page(3);
    assert_has(&three, &["× 3 lanes"]);
    assert_eq!(two.matches("class=\"task ").count(), three.matches("class=\"task ").count());
}
