//! The parser reads what the printer writes, and refuses all else with a message.

use hlsc_ir::interpret::{Machine, Stop};
use hlsc_ir::{BinOp, Builder, Cmp, Function, Module, PrimaryMap, Span, Terminator, Value, parse, verify};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// It has each kind of line, and each operation that takes a parameter.
const SAMPLE: &str = "interface top
port n value 1 [u8@0]
port in in 8 aggregate [s16@0, f32@32]
port table elements(4) 4 [s32@0]
result 4 [s32@0]
o0 = step (static, 16 bytes) const &o0@8 03 00
o1 = cell (local, 4 bytes)
o2 = node (heap, line 7)
o3 = in (port 1)
o4 = top (function f1)

f0 = top top(v0: i8) -> (i32) {
    locals o1
    variables x0: i32
b0:
    v1: fresh(o1)   ; line 1
    v2: i64 = calloc(o2) 8  ; line 7
    v3: store v2, -1:i16  ; größe, line 7
    v4: set(x0) 0:i32  ; line 2
    jump b2
b2:
    v5: i8 = phi b0: v0, b2: v9  ; n, line 3
    v6: i32 = get(x0)   ; line 4
    v7: i32 = call(f1) v6  ; line 4
    v8: set(x0) v7  ; line 4
    v9: i8 = add v5, -1  ; line 3
    v20: i1 = ne v9, 0:i8  ; line 3
    branch v20, b2, b5
b5:
    v10: check(assertion) 0  ; line 5
    return v7
}

f1 = top(v0: i32) -> (i32) {
b0:
    v1: i32 = load &o0  ; line 9
    v2: i32 = add v0, v1  ; line 9
    return v2
}

f2 = task() -> () {
b1:
    v0: pop(c0)   ; line 0
    v1: i4 = field(1) v0  ; line 0
    v2: i9 = read(r3) v1  ; line 0
    v3: write(r3) undef:i4, v2, 1:i1  ; line 0
    v4: push(c1) v2  ; line 0
    v5: release(o2)   ; line 0
    halt BadCall
}
";

fn call(module: &Module, argument: u128) -> Stop {
    Machine::new(module, &[], 10_000).unwrap().call(&[argument], &mut ())
}

#[test]
fn the_sample_runs_and_prints_as_it_was_written() {
    let module = parse(SAMPLE).unwrap();
    assert_eq!(module.to_string(), SAMPLE);
    assert_eq!(call(&module, 5), Stop::Returned(vec![15]));
}

#[test]
fn a_mistake_is_named() {
    for (right, wrong, message) in [
        ("load &o0", "load &o9", "line 36: expected an operand, found `&o9`"),
        ("ne v9, 0:i8", "ne v9, 0", "line 27: expected a width at the end of the line"),
        ("v9: i8 = add", "v9: i8 = plus", "line 26: `plus` is no operation"),
        ("v8: set", "v7: set", "line 25: v7 is defined twice"),
        ("return v2", "return v3", "top: b0 has a malformed terminator: Return([v3])"),
        ("= top top", "= top", "no function is marked `top`"),
    ] {
        assert_eq!(parse(&SAMPLE.replace(right, wrong)).unwrap_err(), message);
    }
}

/// What to build, its width, two earlier values, and a constant.
type Step = (usize, u32, usize, usize, u128);

fn build(builder: &mut Builder, values: &[Value], (kind, width, first, second, bits): Step) -> Value {
    let [a, b] = [first, second].map(|index| builder.resize(values[index % values.len()], width, index % 2 == 0));
    let constant = builder.constant(width, bits);
    match kind {
        0 => builder.binary([BinOp::Add, BinOp::Mul, BinOp::AShr, BinOp::URem][second % 4], a, constant),
        1 => builder.binary([BinOp::Sub, BinOp::Xor, BinOp::Shl, BinOp::Or][first % 4], a, b),
        2 => builder.compare([Cmp::Eq, Cmp::ULt, Cmp::SLe][second % 3], constant, a),
        3 => {
            let condition = builder.compare(Cmp::SLt, a, b);
            builder.select(condition, constant, b)
        }
        _ => {
            let from = builder.block;
            let side = builder.function.add_block();
            let join = builder.function.add_block();
            let condition = builder.compare(Cmp::ULe, a, b);
            builder.terminate(Terminator::Branch(condition, [side, join]));
            builder.block = side;
            builder.fall_into(join);
            let phi = builder.function.add_phi(join, width, Some("merged".into()));
            builder.function.set_incoming(phi, [(from, constant), (side, a)]);
            phi
        }
    }
}

fn module_of(steps: Vec<Step>) -> Module {
    let mut function = Function::new("random".into(), Span::default());
    let mut values = vec![function.add_param(128, None)];
    let entry = function.entry;
    let mut builder = Builder::new(&mut function, entry, Span::default());
    for step in steps {
        values.push(build(&mut builder, &values, step));
    }
    builder.terminate(Terminator::Return(values.clone()));
    function.results = values.iter().map(|&value| function[value].width).collect();
    let mut functions = PrimaryMap::new();
    let top = functions.push(function);
    let interface = hlsc_ir::Interface { name: "random".into(), ..Default::default() };
    Module {
        threads: Default::default(),
        functions,
        objects: PrimaryMap::new(),
        top,
        interface,
        sources: Default::default(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(500)
    })]

    #[test]
    fn printing_and_parsing_keep_the_text_and_the_meaning(
        steps in prop::collection::vec((0..5usize, 1..=128u32, any::<usize>(), any::<usize>(), any::<u128>()), 0..30),
        argument: u128,
    ) {
        let module = module_of(steps);
        let parsed = parse(&module.to_string()).unwrap();
        prop_assert_eq!(parsed.to_string(), module.to_string());
        prop_assert_eq!(call(&parsed, argument), call(&module, argument));
    }

    #[test]
    fn damaged_text_gives_a_valid_module_or_a_message(swaps in prop::collection::vec(any::<[usize; 2]>(), 1..4)) {
        let mut words: Vec<_> = SAMPLE.split_inclusive([' ', '\n']).collect();
        for [to, from] in swaps.into_iter().map(|pair| pair.map(|index| index % SAMPLE.matches([' ', '\n']).count())) {
            words[to] = words[from];
        }
        match parse(&words.concat()) {
            Ok(module) => prop_assert_eq!(verify(&module), Ok(())),
            Err(message) => prop_assert!(!message.is_empty()),
        }
    }
}
