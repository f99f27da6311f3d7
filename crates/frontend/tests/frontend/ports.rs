//! The parameters and the result of the top function become ports.

use crate::support::{self, FUEL};
use ir::interpret::{Machine, Stop};
use ir::{Direction, ObjectKind, PortKind};

#[test]
fn each_kind_of_parameter_becomes_its_port() {
    let module = opt::optimize(support::compile_text(
        "#include <hlsc.h>
        #include <stdio.h>
        typedef struct { char tag; long value; } item;
        item top(short scale, item start, const int table[2][2], char *marks, HLSC_IN(item) in, HLSC_OUT(float) out) {
            item next = hlsc_read(in);
            marks[1] = next.tag;
            hlsc_write(out, scale);
            putchar(start.tag);
            return (item){scale, start.value + next.value * table[1][0]};
        }",
    ));
    let ports: Vec<_> = module.interface.ports.iter().map(|port| (&*port.name, port.kind, port.ty.bytes)).collect();
    let expected = [
        ("scale", PortKind::Value, 2),
        ("start", PortKind::Value, 16),
        ("table", PortKind::Array(Some(4)), 4),
        ("marks", PortKind::Array(None), 1),
        ("in", PortKind::Stream(Direction::In), 16),
        ("out", PortKind::Stream(Direction::Out), 4),
        ("stdout", PortKind::Console(Direction::Out), 1),
    ];
    assert_eq!(ports, expected);
    let table = [1u32, 2, 3, 4].into_iter().flat_map(u32::to_le_bytes).collect();
    let mut machine = Machine::new(&module, &[table, vec![0; 2]], FUEL).unwrap();
    machine.streams[4].push_back(vec![9, 100]);
    assert_eq!(machine.call(&[0xfffe, 65, 7], &mut ()), Stop::Returned(vec![0xfe, 307]));
    assert_eq!((machine.streams[5][0][0], machine.streams[6][0][0]), ((-2f32).to_bits().into(), 65));
    let (marks, _) = module.objects.iter().find(|(_, data)| matches!(data.kind, ObjectKind::Port(3))).unwrap();
    assert_eq!(machine.content(marks).unwrap(), [0, 9]);
}

#[test]
fn globals_keep_their_values_from_call_to_call() {
    let module = opt::optimize(support::compile_text("int total = 1; int add(int x) { return total += x; }"));
    let mut machine = Machine::new(&module, &[], FUEL).unwrap();
    assert_eq!([2, 4].map(|x| machine.call(&[x], &mut ())), [3, 7].map(|total| Stop::Returned(vec![total])));
}

#[test]
fn what_a_port_cannot_carry_is_refused() {
    for (text, cause) in [
        ("int *top(void) { return 0; }", "is or holds a pointer"),
        ("struct node { struct node *next; }; void top(struct node *list) {}", "is or holds a pointer"),
        ("void top(int (*callback)(int)) {}", "a port cannot carry"),
        ("void top(HLSC_IN(char *) in) {}", "a stream cannot carry `char *`"),
        ("void top(HLSC_IN(int) in) { hlsc_write(in, 1); }", "cannot write to `HLSC_IN(int)`"),
        ("int top(HLSC_IN(int) in) { return *in; }", "use `hlsc_read`"),
    ] {
        let message = support::refusal(format!("#include <hlsc.h>\n{text}"));
        assert!(message.contains(cause), "{message}");
    }
}
