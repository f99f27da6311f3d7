//! Tells where giving memory back matters: only where the pool may allocate again before it is next emptied.
//!
//! This is liveness, in which an allocation uses its pool and a release defines it. Pools go by their numbers.

use fixedbitset::FixedBitSet;
use ir::cfg::Cfg;
use ir::{Block, Func, Function, SecondaryMap, Value};
use std::collections::BTreeSet;

/// What one instruction of the top function does to pools.
#[derive(Clone, Default)]
pub struct Turnover {
    pub allocates: BTreeSet<usize>,
    /// Each with the `Free` that runs.
    pub frees: BTreeSet<(usize, (Func, Value))>,
    pub empties: Option<usize>,
}

/// An instruction, the pool that it gives memory back to, and the `Free` that it runs unless it is a release.
type Reclaim = (Value, usize, Option<(Func, Value)>);

pub fn useful_reclaims(
    function: &Function,
    cfg: &Cfg,
    pools: usize,
    turnover: &SecondaryMap<Value, Turnover>,
) -> Vec<Reclaim> {
    let mut wanted_at: SecondaryMap<Block, _> = SecondaryMap::with_default(FixedBitSet::with_capacity(pools));
    loop {
        let mut useful = Vec::new();
        let mut grew = false;
        for &block in cfg.order.iter().rev() {
            let successors = function.successors(block);
            // The next call follows the end of this one.
            let mut wanted = wanted_at[successors.first().copied().unwrap_or(function.entry)].clone();
            for &next in successors.iter().skip(1) {
                wanted.union_with(&wanted_at[next]);
            }
            for &inst in function[block].insts.iter().rev() {
                let Turnover { allocates, frees, empties } = &turnover[inst];
                wanted.extend(allocates.iter().copied());
                let reclaims = frees.iter().map(|&(pool, free)| (inst, pool, Some(free)));
                let reclaims = reclaims.chain(empties.map(|pool| (inst, pool, None)));
                useful.extend(reclaims.filter(|&(_, pool, _)| wanted[pool]));
                for &pool in empties.iter() {
                    wanted.remove(pool);
                }
            }
            grew |= wanted != wanted_at[block];
            wanted_at[block] = wanted;
        }
        if !grew {
            return useful;
        }
    }
}
