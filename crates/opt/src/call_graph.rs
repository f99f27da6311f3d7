//! Who calls whom, and which functions are recursive.

use ir::{Func, Module, Op, SecondaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

pub struct CallGraph {
    /// The sets of functions that call each other, callees before their callers.
    pub components: Vec<Vec<Func>>,
    pub component_of: SecondaryMap<Func, usize>,
    pub recursive: SecondaryMap<Func, bool>,
    /// How many instructions call each function.
    pub call_sites: SecondaryMap<Func, usize>,
    graph: DiGraphMap<Func, ()>,
}

impl CallGraph {
    pub fn new(module: &Module) -> Self {
        let mut graph = DiGraphMap::new();
        let mut call_sites = SecondaryMap::new();
        for func in module.functions.keys() {
            graph.add_node(func);
            for callee in module.callees(func) {
                graph.add_edge(func, callee, ());
                call_sites[callee] += 1;
            }
        }
        let components = kosaraju_scc(&graph);
        let mut component_of = SecondaryMap::new();
        let mut recursive = SecondaryMap::new();
        for (index, component) in components.iter().enumerate() {
            for &func in component {
                component_of[func] = index;
                recursive[func] = component.len() > 1 || graph.contains_edge(func, func);
            }
        }
        CallGraph { components, component_of, recursive, call_sites, graph }
    }

    /// Whether a call from `caller` to `callee` may lead back to `caller`.
    pub fn recurs(&self, caller: Func, callee: Func) -> bool {
        self.component_of[caller] == self.component_of[callee]
    }

    /// `func` and everything that may run during a call of it.
    pub fn reached_from(&self, func: Func) -> Vec<Func> {
        use petgraph::visit::{Dfs, Walker};
        Dfs::new(&self.graph, func).iter(&self.graph).collect()
    }

    /// Whether a call of `func` may run an instruction that `test` accepts.
    pub fn may_run(&self, module: &Module, func: Func, test: impl Fn(&Op) -> bool) -> bool {
        self.reached_from(func).into_iter().any(|reached| {
            let function = &module.functions[reached];
            function.instructions().any(|value| test(&function[value].op))
        })
    }
}
