//! Accesses to volatile arrays, made by a circuit that follows a script. Its addresses have 32 bits.

use crate::support::*;
use hlsc_flow::{End, Failure, Limits, Simulation, Simulator, Trace};
use ir::{Interface, PortKind, PortType};
use std::time::Duration;

struct Case {
    interface: Interface,
    trace: Trace,
    limits: Limits,
}

impl Case {
    /// Both arrays have four elements of `c_type`, which is `ty`.
    fn new(c_type: &str, ty: PortType, body: &str) -> Case {
        Case::with_limits(c_type, ty, body, Limits::default())
    }

    fn with_limits(c_type: &str, ty: PortType, body: &str, limits: Limits) -> Case {
        let mut interface =
            interface("scripted", &["a", "b"].map(|it| (it, PortKind::Array(Some(4)), ty.clone())), None);
        for port in &mut interface.ports {
            port.is_volatile = true;
        }
        let source = format!("#include <pthread.h>\ntypedef {c_type} T;\nvoid scripted(T a[4], T b[4]) {{ {body} }}");
        let trace = try_native(&[&source], &interface, "", &limits).unwrap();
        Case { interface, trace, limits: Limits { patience: 200, ..limits } }
    }

    /// In `script`, `a1` reads `a[1]`, `b0=7` writes `b[0]`, and `again` repeats the last access for ever.
    fn run(&self, simulator: Simulator, script: &str) -> Result<(), Failure> {
        let mut steps = String::new();
        for step in script.split_whitespace() {
            let array = usize::from(step.starts_with('b'));
            steps += &match step[1..].split_once('=') {
                _ if step == "again" => "4, 0, 0, 0, ".to_owned(),
                Some((index, value)) => format!("{array}, 1, {index}, {value}, "),
                None => format!("{array}, 0, {}, 0, ", &step[1..]),
            };
        }
        let design = match simulator {
            Simulator::Ghdl => include_str!("fixtures/scripted.vhd"),
            Simulator::Verilator => include_str!("fixtures/scripted.v"),
        };
        let mut names = names(&self.interface);
        for port in &mut names.ports {
            port.address_width = 32;
        }
        let simulation =
            Simulation { simulator, limits: &self.limits, ..in_ghdl(&names, &self.interface, &self.trace) };
        simulation.run(&design.replace("STEPS", &steps), None).verdict.map(|_| ())
    }

    #[track_caller]
    fn passes(&self, script: &str) {
        assert_eq!(self.run(Simulator::Ghdl, script), Ok(()), "{script}");
    }

    #[track_caller]
    fn fails(&self, script: &str, expected: &str) {
        let failure = self.run(Simulator::Ghdl, script).unwrap_err().to_string();
        assert!(failure.contains(expected), "{script}: {failure}");
    }
}

fn halves() -> PortType {
    record(4, &[(0, signed(16)), (2, signed(16))])
}

#[test]
fn each_access_must_come_once_and_in_order() {
    let case = Case::new("volatile int", int(), "a[0] = 1; a[0] = 0; (void)b[1]; b[2] += 5; (void)a[3];");
    case.passes("a0=1 a0=0 b1 b2 b2=5 a3");
    case.fails("a0=0 b1 b2 b2=5 a3", "access 0 writes 0x00000000 to a(0), but C writes 0x00000001 to a(0)");
    case.fails("a0=1 b1 a0=0 b2 b2=5 a3", "access 1 reads b(1), but C writes 0x00000000 to a(0)");
    case.fails("a0=1 a0=0 b1 b1 b2 b2=5 a3", "access 3 reads b(1), but C reads b(2)");
    case.fails("a0 a0=1 a0=0 b1 b2 b2=5 a3", "access 0 reads a(0)");
    case.fails("a0=1 a0=0 b1 b2 b2=5", "access 5 is missing at done, but C reads a(3)");
    case.fails("a0=1 a0=0 b1 b2 b2=5 a3 a3", "access 6 reads a(3), but C makes no more");
    case.fails("a-2147483647=1", "is written at 0x80000001, but has 4 elements");
}

#[test]
fn the_reads_of_one_statement_may_come_in_any_order() {
    let case = Case::new("volatile int", int(), "for (int k = 0; k < 2; k++) (void)(-a[0]\n+ b[1]); if (!a[2]) a[3];");
    for simulator in [Simulator::Ghdl, Simulator::Verilator] {
        assert_eq!(case.run(simulator, "a0 b1 b1 a0 a2 a3"), Ok(()));
    }
    case.fails("a0 a0 b1 b1 a2 a3", "reads a(0), but C reads b(1)");
    case.fails("a0 b1 a0 b1 a3 a2", "access 4 reads a(3), but C reads a(2)");
}

#[test]
fn a_member_is_written_after_a_read_of_its_element() {
    let case = Case::new("volatile struct { short x, y; }", halves(), "a[1].y = 1; a[1].x = 2; (void)a[1].x;");
    let right = "a1 a1=65536 a1 a1=65538 a1";
    let wrong = "a1 a1=65536 a1 a1=65538 a1 a1";
    for (script, is_right) in [(right, true), (wrong, false)] {
        let verdict = case.run(Simulator::Ghdl, script);
        assert_eq!(verdict.is_ok(), is_right, "{verdict:?}");
        assert_eq!(case.run(Simulator::Verilator, script), verdict);
    }
    case.fails("a1 a1=65538 a1", "but C writes 0x00010000 to a(1)");
}

#[test]
fn accesses_whose_number_c_leaves_open_are_allowed_between_the_others() {
    let mixed = Case::new("struct { volatile short x; short y; }", halves(), "a[0].x = 1; a[1].y = 1; a[0].x = 0;");
    mixed.passes("a0 a0=1 a1 a1=65536 a0 a0=0");
    mixed.passes("a1=65536 a0=1 a0=0");
    mixed.fails("a1 a1=65536 a0 a0=0", "is missing at done, but C writes 0x00000001 to a(0)");

    let copy = Case::new("volatile struct { short x, y; }", halves(), "a[0].x = 3; b[1] = a[0];");
    copy.passes("a0 a0=3 a0 b1 b1=3 a0 b1 b1=3");
    Case::new("volatile struct { int x; }", record(4, &[(0, int())]), "a[0].x = 3; a[1] = a[0];")
        .passes("a0=3 a0 a1=3");

    let library = Case::new("volatile int", int(), "a[0] = 1; __builtin_memset((int *)a, 0, 8); a[2] = 2;");
    library.passes("a0=1 a0=0 a1=0 a2=2");

    let mut bit_fields = record(4, &[(0, unsigned(3)), (0, unsigned(4))]);
    bit_fields.scalars[1].bit_offset = 3;
    let strobe = Case::new("volatile struct { unsigned f : 3, g : 4; }", bit_fields, "a->g = 1; a->g = 0;");
    strobe.passes("a0 a0 a0=8 a0 a0 a0=0");
    strobe.fails("a0 a0=0", "but C writes 0x00000008 to a(0)");
}

#[test]
fn polling_that_never_ends_is_compared_as_far_as_it_is_recorded() {
    let limits = Limits { accesses: 50, native_time: Duration::from_secs(1), ..Limits::default() };
    let case = Case::with_limits("volatile int", int(), "a[0] = 1; while (a[0]);", limits);
    assert_eq!((case.trace.end, case.trace.accesses.list.len()), (End::Hung, 50));
    assert!(case.trace.accesses.is_cut_short);
    case.passes("a0=1 a0 again");
    case.fails("a0=1 a0 a1 again", "access 2 reads a(1), but C reads a(0)");
}

#[test]
fn accesses_of_several_threads_have_no_order_to_compare() {
    // The body closes the top function, and opens that of the thread.
    let body = "void *clear(void *); pthread_t other;
        pthread_create(&other, 0, clear, (void *)a); (void)a[1]; pthread_join(other, 0);
    } void *clear(void *cell) { *(T *)cell = 0; return 0;";
    let case = Case::new("volatile int", int(), body);
    assert!(case.trace.accesses.obstacle.is_some_and(|obstacle| obstacle.contains("threads")));
    case.passes("a0=0 a1");
    case.passes("a1 a0=0");
}
