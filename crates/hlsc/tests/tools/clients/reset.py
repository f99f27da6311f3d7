"""Resets a busy circuit again and again. Usage: reset.py SIMULATOR DESIGN_FILE INPUTS OUTPUTS.

The file is named as its top unit. INPUTS are driven at random, and OUTPUTS must be 0 in a reset. Both are lists of
ports with commas between them.
"""

import os
import random
import sys
from pathlib import Path

import cocotb
from cocotb.triggers import Timer
from cocotb_tools.runner import get_results, get_runner


def ports(dut, variable):
    return {name: getattr(dut, name) for name in os.environ[variable].split(",")}


def random_value(name, port):
    """Small values keep calls short, and reach the control registers of a bus."""
    if name.endswith("addr"):
        return random.randrange(0, min(32, 2 ** len(port)), 4)
    return random.randrange(min(8, 2 ** len(port)))


@cocotb.test()
async def outputs_are_0_in_a_reset(dut):
    inputs, outputs = ports(dut, "INPUTS"), ports(dut, "OUTPUTS")
    interrupted = set()
    for cycle in range(3000):
        dut.clk.value = 0
        for name, port in inputs.items():
            port.value = random_value(name, port)
        if cycle > 0:
            dut.rst.value = 0
            await Timer(1, "ns")
        active = {name for name, port in outputs.items() if port.value == 1}
        # Each output gets its turn to be 1 just as a reset begins.
        if cycle == 0 or active - interrupted or random.random() < 0.01:
            dut.rst.value = 1
            await Timer(1, "ns")
            for name, port in outputs.items():
                assert port.value == 0, f"{name} is {port.value} in cycle {cycle}"
            interrupted |= active
        dut.clk.value = 1
        await Timer(1, "ns")
    assert interrupted == set(outputs)


def main(simulator, design, inputs, outputs):
    top, runner = Path(design).stem, get_runner(simulator)
    runner.build(sources=[design], hdl_toplevel=top, timescale=("1ns", "1ps"), always=True)
    results = runner.test(
        test_module=Path(__file__).stem,
        hdl_toplevel=top,
        extra_env={"INPUTS": inputs, "OUTPUTS": outputs},
        plusargs=["--ieee-asserts=disable"] if simulator == "ghdl" else [],
        seed=1,
    )
    tests, failures = get_results(results)
    print(f"clients: {tests} run, {failures} failed")


if __name__ == "__main__":
    main(*sys.argv[1:])
