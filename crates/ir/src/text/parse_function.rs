//! Reads one function, line by line. Values and blocks keep their numbers.

use super::words::{Result, Words};
use super::{implied_width, mnemonic};
use crate::{BinOp, Block, Cmp, EntityRef, Fault, Function, Inst, Op, POINTER, Span, Terminator, Value, eval};

/// The highest number of a value, a block, a RAM or a channel. Gaps take memory too.
const MAX_INDEX: usize = 1 << 22;

/// How many of each the module has.
#[derive(Clone, Copy)]
pub struct Counts {
    pub objects: usize,
    pub functions: usize,
}

pub struct FunctionReader {
    function: Function,
    counts: Counts,
    block: Option<Block>,
    /// The floating operands, which are numbered only when all other numbers are known. Until then the value
    /// `MAX_INDEX + i` stands for the one at `i`.
    floating: Vec<(Op, u32)>,
}

impl FunctionReader {
    /// `words` hold the name and the signature.
    pub fn new(words: &mut Words, counts: Counts) -> Result<Self> {
        let function = Function::new(words.name()?.into(), Span::default());
        let mut this = FunctionReader { function, counts, block: None, floating: Vec::new() };
        while !words.eat("->") {
            let param = this.value(words, 0)?;
            (this.function[param].op, this.function[param].width) = (Op::Param, words.width()?);
            this.function.params.push(param);
        }
        this.function.results = words.all(Words::width)?;
        Ok(this)
    }

    pub fn finish(mut self) -> Function {
        let floating: Vec<_> = self.floating.into_iter().map(|(op, width)| self.function.intern(op, width)).collect();
        self.function.substitute(&(MAX_INDEX..).map(Value::new).zip(floating).collect());
        self.function
    }

    pub fn line(&mut self, words: &mut Words) -> Result<()> {
        if words.eat("locals") {
            self.function.locals = words.all(|words| words.index("o", self.counts.objects))?;
        } else if words.eat("forked") {
            self.function.is_forked = true;
        } else if words.eat("variables") {
            while words.eat(&self.function.variables.next_key().to_string()) {
                self.function.add_variable(words.width()?, None);
            }
        } else if let Ok(block) = self.label(words) {
            if self.block.replace(block).is_none() {
                self.function.entry = block;
            }
        } else {
            let block = self.block.ok_or("expected the label of a block")?;
            match self.value(words, 0) {
                Ok(value) => self.instruction(words, block, value)?,
                Err(_) => {
                    self.function[block].terminator = self.terminator(words)?;
                    self.function[block].is_loop_test = words.eat("loop_test");
                }
            }
        }
        Ok(())
    }

    fn label(&mut self, words: &mut Words) -> Result<Block> {
        let block = words.index("b", MAX_INDEX)?;
        while !self.function.blocks.is_valid(block) {
            self.function.add_block();
        }
        Ok(block)
    }

    /// Until its definition is read, a value has `width` bits and stands in no block.
    fn value(&mut self, words: &mut Words, width: u32) -> Result<Value> {
        let value = words.index("v", MAX_INDEX)?;
        while !self.function.values.is_valid(value) {
            self.function.create(Op::Trunc, &[], 0, Span::default());
        }
        if self.is_undefined(value) {
            self.function[value].width = width;
        }
        Ok(value)
    }

    fn is_undefined(&self, value: Value) -> bool {
        self.function[value].op == Op::Trunc && self.function[value].args.is_empty()
    }

    fn operand(&mut self, words: &mut Words, implied: Option<u32>) -> Result<Value> {
        if let Ok(value) = self.value(words, implied.unwrap_or(0)) {
            return Ok(value);
        } else if let Ok(object) = words.index("&o", self.counts.objects) {
            self.floating.push((Op::Address(object), POINTER));
        } else {
            let bits = if words.eat("undef") {
                None
            } else {
                Some(words.read("an operand", |word| word.parse::<i128>().ok())?)
            };
            let width = words.width().or_else(|missing| implied.filter(|&width| width > 0).ok_or(missing))?;
            self.floating.push((bits.map_or(Op::Undef, |bits| Op::Const(bits as u128 & eval::mask(width))), width));
        }
        Ok(Value::new(MAX_INDEX + self.floating.len() - 1))
    }

    fn instruction(&mut self, words: &mut Words, block: Block, value: Value) -> Result<()> {
        let width = words.width().unwrap_or(0);
        let mut op = self.operation(words)?;
        let mut args = Vec::new();
        while words.peek().is_some() {
            if let Op::Phi(sources) = &mut op {
                sources.push(self.label(words)?);
            }
            args.push(self.operand(words, implied_width(&op, args.len(), width))?);
        }
        if !self.is_undefined(value) {
            return Err(format!("{value} is defined twice"));
        }
        let (name, line) = words.comment.rsplit_once("line ").unwrap_or((words.comment, ""));
        let name = Some(name.trim_matches([' ', ','])).filter(|name| !name.is_empty()).map(Into::into);
        let span = Span { line: line.trim().parse().unwrap_or(0), ..Span::default() };
        self.function[value] = Inst { op, args: args.into(), width, span, name, array_bytes: 0 };
        self.function[block].insts.push(value);
        Ok(())
    }

    fn operation(&self, words: &mut Words) -> Result<Op> {
        use {BinOp::*, Cmp::*, Op::*};
        let objects = self.counts.objects;
        let variables = self.function.variables.len();
        Ok(match words.name()? {
            name @ ("malloc" | "calloc") => Malloc { site: words.index("o", objects)?, zeroed: name == "calloc" },
            "fresh" => Fresh(words.index("o", objects)?),
            "release" => Release(words.index("o", objects)?),
            "call" => Call(words.index("f", self.counts.functions)?),
            "field" => Field(words.number()?),
            "get" => Get(words.index("x", variables)?),
            "set" => Set(words.index("x", variables)?),
            "check" => Check(fault(words)?),
            "read" => Read(words.index("r", MAX_INDEX)?),
            "write" => Write(words.index("r", MAX_INDEX)?),
            "poll" => Poll(words.index("c", MAX_INDEX)?),
            "pop" => Pop(words.index("c", MAX_INDEX)?),
            "push" => Push(words.index("c", MAX_INDEX)?),
            name => ([Add, Sub, Mul, UDiv, SDiv, URem, SRem, And, Or, Xor, Shl, LShr, AShr].map(Binary).into_iter())
                .chain([Eq, Ne, ULt, ULe, SLt, SLe].map(Compare))
                .chain([Phi(Vec::new()), ZExt, SExt, Trunc, Select, Offset, Distance, Load, Store, Free, BlockSize])
                .chain([ReadText, Volatile])
                .chain([
                    CallIndirect,
                    Receive,
                    Send,
                    NextRound,
                    FirstRound,
                    Ticket,
                    Join,
                    Lock,
                    TryLock,
                    Unlock,
                    Enter,
                    Leave,
                    Publish,
                ])
                .find(|op| mnemonic(op) == name)
                .ok_or_else(|| format!("`{name}` is no operation"))?,
        })
    }

    fn terminator(&mut self, words: &mut Words) -> Result<Terminator> {
        Ok(match words.name()? {
            "jump" => Terminator::Jump(self.label(words)?),
            "branch" => Terminator::Branch(self.operand(words, Some(1))?, [self.label(words)?, self.label(words)?]),
            "return" => {
                let mut widths = self.function.results.clone().into_iter();
                Terminator::Return(words.all(|words| self.operand(words, widths.next()))?)
            }
            "exit" => Terminator::Exit(self.operand(words, Some(32))?),
            "halt" => Terminator::Halt(fault(words)?),
            other => return Err(format!("expected an instruction, found `{other}`")),
        })
    }
}

fn fault(words: &mut Words) -> Result<Fault> {
    words.read("a fault", |word| {
        Fault::ALL.iter().copied().find(|fault| format!("{fault:?}").eq_ignore_ascii_case(word))
    })
}
