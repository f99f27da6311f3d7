//! What the command does with its arguments, its files and bad input.

use crate::support::{Folder, example, hlsc, list, report, simulate, stderr, stdout};

const ADDER: &str = "int adder(int a, int b) { return a + b; }";

#[test]
fn a_compile_prints_tasks_memories_and_bounds() {
    let folder = Folder::new();
    let printed = stdout(hlsc([example("merge")]).arg("-o").arg(folder.path("merge.vhd")));
    assert!(printed.contains("3 tasks") && printed.contains("(merge.c:16): 10 objects, proved, 2 banks"), "{printed}");
    assert_eq!(folder.read("merge.vhd").lines().rfind(|line| line.starts_with("entity")), Some("entity merge is"));
}

#[test]
fn the_same_input_gives_the_same_bytes_through_the_command_and_the_library() {
    let mut options = hlsc::Options::default();
    options.files.push(example("huffman"));
    let text = hlsc::compile(&options).unwrap().vhdl();
    for _ in 0..3 {
        assert!(stdout(hlsc([example("huffman")]).args(["-o", "-"])) == text);
    }
}

#[test]
fn every_stage_can_be_printed() {
    let marks = [
        ("frontend", "insert("),
        ("opt", "phi"),
        ("shape", "Proved"),
        ("depend", "Stream"),
        ("dataflow", "task 1"),
        ("schedule", "flow into"),
        ("rtl", "register"),
    ];
    for (stage, mark) in marks {
        let printed = stdout(hlsc([example("prio")]).args(["--emit", stage]));
        assert!(printed.to_lowercase().contains(&mark.to_lowercase()), "{stage}: {printed}");
    }
}

#[test]
fn a_failed_run_leaves_the_old_output() {
    let folder = Folder::new();
    let output = folder.add("out.vhd", "old");
    for (source, complaint) in
        [("int f(void) { return 1 +; }", "bad.c:1:"), ("int f(void) {\n return g(); }", "bad.c:2:")]
    {
        assert!(stderr(hlsc([folder.add("bad.c", source)]).arg("-o").arg(&output), 1).contains(complaint));
    }
    assert!(stderr(hlsc([folder.path("absent.c")]).arg("-o").arg(&output), 1).contains("absent.c"));
    let mut nowhere = hlsc([folder.add("adder.c", ADDER)]);
    assert!(
        stderr(nowhere.arg("-o").arg(&output).arg("--report").arg(folder.path("no/report.json")), 1)
            .contains("cannot write")
    );
    assert_eq!(folder.read("out.vhd"), "old");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3, "a temporary file was left");
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new();
    let source = folder.add("adder.c", "#include \"adder.h\"\n");
    let header = folder.add("adder.h", ADDER);
    for input in [&source, &header] {
        assert!(stderr(hlsc([&source]).arg("-o").arg(input), 1).contains("is an input"));
    }
    assert_eq!(folder.read("adder.h"), ADDER);
}

#[test]
fn wrong_usage_exits_with_2() {
    for flag in ["--arch=fast", "--clock=0", "--clock=nan", "--heap=0", "--device=none", "--emit=all", "--unknown"] {
        stderr(hlsc([example("prio")]).arg(flag), 2);
    }
    assert!(stderr(&mut hlsc([""; 0]), 2).contains("Usage"));
}

#[test]
fn a_missing_tool_is_named_with_the_way_to_install_it() {
    let without_cc = stderr(hlsc([example("prio")]).env("CC", "/no/cc"), 1);
    assert!(without_cc.contains("cc") && without_cc.contains("install"), "{without_cc}");
    assert!(stderr(hlsc(["sim"]).arg(example("prio")).env("GHDL", "/no/ghdl"), 1).contains("apt install ghdl"));
}

#[test]
fn gcc_and_clang_serve_alike() {
    let folder = Folder::new();
    let dated = folder.add("dated.c", "int dated(int n) { return (__DATE__ __TIME__ __TIMESTAMP__)[n]; }");
    let lacking = folder.add("lacking.c", "#include <absent.h>");
    for compiler in ["gcc", "clang"] {
        let printed =
            stdout(hlsc([&dated]).args(["--emit", "opt"]).env("CC", compiler).env_remove("SOURCE_DATE_EPOCH"));
        let bytes: String = "Jan  1 197000:00:00Thu Jan  1".bytes().map(|byte| format!("{byte:02x} ")).collect();
        assert!(printed.contains(&bytes), "{printed}");
        assert!(stderr(hlsc([&lacking]).env("CC", compiler), 1).contains("name its folder with `-I`"));
        assert!(stdout(hlsc(["sim"]).arg(example("prio")).env("CC", compiler)).contains("agrees with C"));
    }
}

#[test]
fn the_later_of_define_and_undefine_wins() {
    let capacity = |flags: &[&str]| list(&report(&example("prio"), flags), "memories")[0]["capacity"].as_u64().unwrap();
    assert_eq!([capacity(&["-DN=3", "-UN"]), capacity(&["-UN", "-D", "N=3"])], [10, 3]);
}

#[test]
fn a_memory_that_no_device_holds_is_refused() {
    let folder = Folder::new();
    let source = "#include <stdlib.h>\nchar *last;\nint top(int n) { while (n--) { \
        char **p = malloc(1 << 24); *p = last; last = (char *)p; } return last[n]; }";
    let complaint = stderr(&mut hlsc([folder.add("top.c", source)]), 1);
    assert!(complaint.contains("top.c:3") && complaint.contains("--heap"), "{complaint}");
}

#[test]
fn c_names_that_hdl_reserves_are_renamed() {
    let folder = Folder::new();
    let source = "#include <hlsc.h>\nint entity(int signal, int Signal, int clk, int _x__, int result, int n1_o, \
        int reg, HLSC_IN(int) in, int in_tdata, HLSC_OUT(int) task_1) {
        static int table[4], process; /* é \x0c -- */
        for (int wire = 0; wire < signal; wire++) hlsc_write(task_1, table[wire & 3] += hlsc_read(in) + process++);
        return Signal + clk * _x__ - result + n1_o * reg + in_tdata; }";
    simulate(&folder.add("entity.c", source), &["--stall"]);
}

#[test]
fn a_large_rom_is_cleared_in_loops_that_quartus_accepts() {
    let folder = Folder::new();
    let source = "const short table[6000] = {[1] = 3, [5999] = 4};\nint top(int n) { return table[n]; }";
    hlsc([folder.add("top.c", source)]).arg("-o").arg(folder.path("top.v")).assert().success();
    let text = folder.read("top.v");
    assert!(
        text.contains("_page < 8192;") && text.contains("_page + 4096)") && text.contains("_row < 4096;"),
        "{text}"
    );
}

#[test]
fn a_file_name_may_begin_like_those_of_the_preprocessor() {
    let folder = Folder::new();
    folder.add("<a>.c", "int f(int n) { return n + 1; }");
    let mut command = hlsc(["<a>.c", "-o", "f.vhd"]);
    command.current_dir(folder.path("")).assert().success();
    assert!(folder.read("f.vhd").contains("entity f is"));
}
