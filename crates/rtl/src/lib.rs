//! The netlist of a schedule: registers, memories, FIFOs and gates, each in the unit of a task or in the top unit.
//!
//! `task` builds each task's state machine and data path, and collects what it asks of RAMs and channels. `memories`,
//! `channels` and `arrays` then build those around the requests of all tasks.
//!
//! This crate is internal to hlsc and has no stable API.

mod arbiter;
mod arithmetic;
mod arrays;
mod builder;
mod channels;
mod faults;
mod memories;
mod netlist;
mod pins;
mod posting;
mod print;
mod queue;
mod reading;
mod task;
#[cfg(test)]
mod tests;

pub use builder::constant;
pub use faults::FaultSite;
pub use netlist::{
    Activity, Bit, Driver, Fifo, FifoData, Gate, Memory, MemoryData, Net, NetData, Netlist, Port, PortRole, Register,
    TOP, Unit, Wait, Word, WritePort,
};
pub use print::{Run, runs};

use builder::Builder;
use schedule::Schedule;

pub fn build(schedule: &Schedule) -> Netlist {
    let mut out = Builder::new(schedule.design.interface.clone(), schedule.design.sources.clone());
    let mut links = channels::Links::new(&mut out, &schedule.design);
    let mut rams = memories::Rams::new(&mut out, &schedule.design);
    let mut faults = faults::Faults::new(&mut out, &schedule.design);
    for task in 0..schedule.design.tasks.len() {
        task::build(&mut out, schedule, task, &mut links, &mut rams, &mut faults);
    }
    out.unit = TOP;
    let unsettled = rams.post_writes(&mut out, schedule);
    links.connect(&mut out, schedule, unsettled);
    faults.connect(&mut out, &schedule.design, &links);
    rams.connect(&mut out, schedule);
    out.finish()
}
