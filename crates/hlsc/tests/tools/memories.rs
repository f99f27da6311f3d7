//! The forms of RAMs and ROMs: what each tool needs to build them correctly, and what GHDL needs to simulate them.

use crate::support::{Desk, assert_has, outputs};

/// The instances of RAMs whose words are an object of `class`, each with its entity.
fn rams<'a>(vhdl: &'a str, class: &str) -> Vec<(&'a str, &'a str)> {
    let mut rams = Vec::new();
    for line in vhdl.lines() {
        let Some((instance, rest)) = line.trim().split_once(" : entity work.") else { continue };
        let entity = rest.split(' ').next().unwrap();
        if between(vhdl, &format!("architecture rtl of {entity} "), "end architecture")
            .contains(&format!("{class} words"))
        {
            rams.push((instance, entity));
        }
    }
    rams
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

/// Runs hlsc with a GHDL that has at most 1 GB.
fn run_in_little_memory(desk: &Desk, arguments: &str) -> String {
    let ghdl = desk.write_script("small_ghdl", "ulimit -v 1000000 && exec ghdl \"$@\"");
    outputs(desk.command(&format!("hlsc {arguments}")).env("GHDL", ghdl), 0).0
}

#[test]
fn vivado_is_told_to_forward_in_every_ram_and_fifo() {
    let desk = Desk::new();
    desk.run("hlsc merge.c -DN=100 --lanes 2 -o merge.vhd");
    desk.run("hlsc merge.c -DN=100 --lanes 2 -o merge.v");
    let vhdl = desk.read("merge.vhd");
    let verilog = desk.read("merge.v");
    let rams = rams(&vhdl, "signal");
    for prefix in ["node", "message"] {
        assert!(rams.iter().any(|(name, _)| name.starts_with(prefix)), "{rams:?}");
    }
    for (_, entity) in rams {
        let architecture = between(&vhdl, &format!("architecture rtl of {entity} "), "end architecture");
        assert_has(architecture, &["attribute rw_addr_collision of words : signal is \"yes\";"]);
        let module = between(&verilog, &format!("module {entity} "), "endmodule");
        assert_has(module, &["(* rw_addr_collision = \"yes\" *) reg"]);
    }
}

#[test]
fn for_the_cyclone_every_ram_and_fifo_is_read_at_the_clock_edge() {
    let desk = Desk::new();
    desk.run("hlsc merge.c --lanes 2 --device cyclonev-a5 -o merge.vhd");
    let vhdl = desk.read("merge.vhd");
    assert_eq!(rams(&vhdl, "signal"), []);
    assert!(rams(&vhdl, "variable").iter().any(|(name, _)| name.starts_with("message")));
}

/// Such a RAM gives the same results whatever a device returns for a word that is read as it is written.
#[test]
fn a_ram_that_forwards_for_itself_is_never_read_where_it_is_written() {
    let desk = Desk::new();
    for arguments in ["reversal.c --heap 20000", "prio.c --device cyclonev-a5 --lanes 2"] {
        desk.run(&format!("hlsc sim {arguments} --stall --testbench bench.vhd"));
        desk.run(&format!("hlsc {arguments} -o design.vhd"));
        let vhdl = desk.read("design.vhd");
        assert!(!rams(&vhdl, "variable").is_empty());
        // Before its reads, each process spoils the word that it is about to write.
        let mut spoiled = String::new();
        for process in vhdl.split_inclusive("end process;") {
            let write = process.lines().find_map(|line| line.split_once(") := ").filter(|it| it.0.contains(" then ")));
            let edge = "if rising_edge(clk) then\n";
            spoiled += &match write {
                Some((target, _)) => process.replace(edge, &format!("{edge}{target}) := (others => 'X'); end if;\n")),
                None => process.to_owned(),
            };
        }
        assert_eq!(spoiled.matches("'X'").count(), vhdl.matches("variable words").count());
        desk.write("design.vhd", &spoiled);
        desk.run("ghdl -a --std=08 design.vhd bench.vhd");
        let top = arguments.split('.').next().unwrap();
        assert_has(&desk.run(&format!("ghdl --elab-run --std=08 tb_{top} --ieee-asserts=disable")), &["PASS"]);
    }
}

#[test]
fn a_pool_of_a_million_nodes_simulates() {
    assert_has(&run_in_little_memory(&Desk::new(), "sim reversal.c --heap 1000000"), &["agrees with C"]);
}

#[test]
fn a_long_table_simulates_across_the_banks_of_a_rom() {
    let desk = Desk::new();
    let words: Vec<String> = (0..300_000u64).map(|index| (index * index / 7 % 251).to_string()).collect();
    let table = format!("const unsigned char table[1 << 22] = {{[900000] = {}}};", words.join(",\n"));
    desk.write("top.c", &format!("{table}\nint top(unsigned at) {{ return table[at]; }}"));
    desk.write("top.stim", "at: 0 899999 900017 1048575 1048576 1048577 1199999 1200000 2100000 4194303");
    assert_has(&run_in_little_memory(&desk, "sim top.c"), &["agrees with C"]);
}

#[test]
fn a_table_that_is_mostly_zero_takes_little_text() {
    let desk = Desk::new();
    desk.write("top.c", "const int table[1 << 18] = {1, [200001] = -6};\nint top(unsigned at) { return table[at]; }");
    desk.write("top.stim", "at: 0 1 4096 200000 200001 262143");
    for (simulator, design) in [("ghdl", "top.vhd"), ("verilator", "top.v")] {
        desk.run(&format!("hlsc top.c -o {design}"));
        assert!(desk.read(design).len() < 5000);
        assert_has(&desk.run(&format!("hlsc sim top.c --simulator {simulator}")), &["agrees with C"]);
    }
}
