//! The options that several subcommands share.

use super::output::{complain, has_extension};
use super::progress;
use crate::address_widths::WIDEST_ADDRESS;
use crate::pipeline::{self, Observer};
use crate::{Architecture, Circuit, Error, Lanes, Options};
use clap::builder::{NonEmptyStringValueParser, PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args, value_parser};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const LARGEST_CAPACITY: u64 = 1 << 24;

#[derive(Args)]
pub struct Source {
    /// The C files
    #[arg(value_name = "FILE.c", required = true)]
    pub files: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = NonEmptyStringValueParser::new())]
    define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    undefine: Vec<String>,
    /// Search a folder for headers
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// The function that becomes the circuit
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Objects a pool, where no bound is found; or those of one pool [default: 1024]
    #[arg(long, value_name = "[NAME=]N", value_parser = capacity)]
    heap: Vec<Capacity>,
    /// Frames a stack, where no bound is found; or those of one stack [default: 512]
    #[arg(long, value_name = "[NAME=]N", value_parser = capacity)]
    stack: Vec<Capacity>,
}

#[derive(Clone)]
struct Capacity {
    name: Option<String>,
    count: u64,
}

fn capacity(text: &str) -> Result<Capacity, String> {
    let (name, number) = match text.split_once('=') {
        Some((name, number)) => (Some(name.to_owned()), number),
        None => (None, text),
    };
    match number.parse() {
        Ok(count @ 1..=LARGEST_CAPACITY) if name.as_deref() != Some("") => Ok(Capacity { name, count }),
        _ => Err(format!("give a number from 1 to {LARGEST_CAPACITY}, alone or after `NAME=`")),
    }
}

/// The last capacity without a name, and for each name its last.
fn sort_out(capacities: &[Capacity]) -> (Option<u64>, Vec<(String, u64)>) {
    let mut plain = None;
    let mut named: Vec<(String, u64)> = Vec::new();
    for capacity in capacities {
        match &capacity.name {
            Some(name) => {
                named.retain(|(earlier, _)| earlier != name);
                named.push((name.clone(), capacity.count));
            }
            None => plain = Some(capacity.count),
        }
    }
    (plain, named)
}

impl Source {
    /// `matches` tells the order of `-D` and `-U`, in which the later wins.
    pub fn options(&self, matches: &ArgMatches) -> Options {
        let mut flags: Vec<(usize, OsString)> = Vec::new();
        for (id, prefix) in [("define", "-D"), ("undefine", "-U"), ("include", "-I")] {
            let given = matches.indices_of(id).into_iter().flatten().zip(matches.get_raw(id).into_iter().flatten());
            flags.extend(given.map(|(index, value)| (index, [prefix.as_ref(), value].into_iter().collect())));
        }
        flags.sort();
        let preprocessor = flags.into_iter().map(|(_, flag)| flag).collect();
        let (heap, named_heaps) = sort_out(&self.heap);
        let (stack, named_stacks) = sort_out(&self.stack);
        let defaults = Options::default();
        Options {
            files: self.files.clone(),
            preprocessor,
            top: self.top.clone(),
            heap: heap.unwrap_or(defaults.heap),
            stack: stack.unwrap_or(defaults.stack),
            named_heaps,
            named_stacks,
            is_heap_given: heap.is_some(),
            is_stack_given: stack.is_some(),
            ..defaults
        }
    }
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub source: Source,
    /// How far the program is cut into tasks
    #[arg(long, value_enum, default_value_t)]
    arch: Architecture,
    /// Copies of the slowest stages; auto is the fewest that reach the rate of the ports
    #[arg(long, value_name = "N|auto", default_value = "1", value_parser = lanes)]
    lanes: Lanes,
    /// Engines for independent recursive calls and loop iterations
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(partition::MOST_ENGINES)))]
    workers: u32,
    /// The FPGA to schedule for
    #[arg(long, value_name = "NAME", default_value_t = Options::default().device, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(schedule::Device::ALL.iter().map(|device| device.name)))]
    pub device: String,
    /// The clock to schedule for
    #[arg(long, value_name = "MHZ", default_value_t = Options::default().clock, value_parser = megahertz)]
    clock: f64,
    /// The width of the address of an array port [default: what its length needs, or 24]
    #[arg(long, value_name = "NAME=BITS", value_parser = address_width)]
    address_width: Vec<(String, u32)>,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    /// Print each step with its time, and each command that is run
    #[arg(short, long, conflicts_with = "quiet")]
    verbose: bool,
}

fn address_width(text: &str) -> Result<(String, u32), String> {
    match text.split_once('=').map(|(name, bits)| (name, bits.parse())) {
        Some((name, Ok(bits @ 1..=WIDEST_ADDRESS))) => Ok((name.to_owned(), bits)),
        _ => Err(format!("give the name of an array parameter, `=`, and a number from 1 to {WIDEST_ADDRESS}")),
    }
}

fn lanes(text: &str) -> Result<Lanes, String> {
    let count = text.parse().ok().filter(|count| (1..=partition::Lanes::MOST).contains(count));
    let lanes = count.map(Lanes::Count).or((text == "auto").then_some(Lanes::Auto));
    lanes.ok_or_else(|| format!("give `auto`, or a number from 1 to {}", partition::Lanes::MOST))
}

#[derive(Args)]
pub struct Bus {
    /// Put start, done, the scalar parameters, the result and the fault behind registers
    #[arg(long, value_name = "BUS", value_parser = ["axi-lite"])]
    bus: Option<String>,
}

impl Bus {
    pub fn around<'a>(&self, circuit: &'a Circuit) -> Result<Option<hdl::AxiLite<'a>>, ir::Diagnostic> {
        self.bus.as_ref().map(|_| hdl::AxiLite::new(&circuit.netlist, &circuit.names)).transpose()
    }
}

/// The value of `--report`.
pub fn report_file() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        let is_known = path.extension().is_none() || has_extension(&path, &["json", "html", "htm"]);
        is_known.then_some(path).ok_or("the name must end in .html or .json")
    })
}

/// The report, in the form that the name of its file asks for.
pub fn report_text(circuit: &Circuit, file: &Path) -> String {
    if has_extension(file, &["html", "htm"]) {
        report::to_html(&circuit.report, &circuit.facts)
    } else {
        circuit.report_json()
    }
}

fn megahertz(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|clock| (1.0..=1000.0).contains(clock)).ok_or("give a number from 1 to 1000")
}

impl Build {
    pub fn options(&self, matches: &ArgMatches) -> Options {
        Options {
            arch: self.arch,
            lanes: self.lanes,
            workers: self.workers,
            device: self.device.clone(),
            clock: self.clock,
            address_widths: self.address_width.clone(),
            ..self.source.options(matches)
        }
    }

    /// Compiles, and prints the warnings.
    pub fn compile(&self, matches: &ArgMatches, observe: Observer) -> Result<Circuit, Error> {
        progress::begin(self.quiet, self.verbose);
        log::info!("Reading the C");
        let circuit = pipeline::compile_observed(&self.options(matches), &mut |stage, form| {
            observe(stage, form);
            log::info!("{}", progress::work_after(stage));
        })?;
        circuit.warnings().for_each(complain);
        Ok(circuit)
    }
}
