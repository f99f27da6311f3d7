"""Drives circuits with cocotbext-axi. Usage: axi.py SIMULATOR DESIGN_FILE, where the file is named as its top unit."""

import ctypes
import itertools
import random
import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink, AxiStreamSource

STATUS, INTERRUPTS, RESULT, SUM = 0x04, 0x08, 0x10, 0x28
IDLE, DONE, FAULT = 1, 2, 4


def pauses():
    return itertools.cycle([random.random() < 0.4 for _ in range(53)])


def stream(kind, dut, name):
    end = kind(AxiStreamBus.from_prefix(dut, name), dut.clk, dut.rst, byte_lanes=1)
    end.log.setLevel("WARNING")
    end.set_pause_generator(pauses())
    return end


def words(values):
    return [value & 0xFFFFFFFF for value in values]


async def receive(sink, count):
    return [(await sink.recv()).tdata[0] for _ in range(count)]


async def reset(dut):
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 2)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def merge_sorts_under_back_pressure(dut):
    sources, sink = [stream(AxiStreamSource, dut, name) for name in ("i1", "i2")], stream(AxiStreamSink, dut, "o")
    dut.start.value = 1
    await reset(dut)
    batches = [[random.randrange(-(2**31), 2**31) for _ in range(20)] for _ in range(5)]
    for batch in batches:
        await sources[0].send(words(batch[:10]))
        await sources[1].send(words(batch[10:]))
    for batch in batches:
        assert await receive(sink, 20) == words(sorted(batch))
    await ClockCycles(dut.clk, 100)
    assert sink.empty() and dut.fault.value == 0


def stalling_master(dut):
    master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.clk, dut.rst)
    writer, reader = master.write_if, master.read_if
    for channel in (writer.aw_channel, writer.w_channel, writer.b_channel, reader.ar_channel, reader.r_channel):
        channel.set_pause_generator(pauses())
    writer.log.setLevel("WARNING")
    return master


class Processor:
    """Runs the C driver that hlsc wrote, with each of its loads and stores going over the bus."""

    def __init__(self, master):
        self.library = ctypes.CDLL("../scale_driver.so")
        self.hooks = {
            "bus_read": ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_size_t)(resume(master.read_dword)),
            "bus_write": ctypes.CFUNCTYPE(None, ctypes.c_size_t, ctypes.c_uint32)(resume(master.write_dword)),
        }
        for name, hook in self.hooks.items():
            ctypes.c_void_p.in_dll(self.library, name).value = ctypes.cast(hook, ctypes.c_void_p).value

    async def run(self, name, *arguments):
        return await bridge(lambda: getattr(self.library, name)(*arguments))()


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def scale_runs_under_its_c_driver(dut):
    master = stalling_master(dut)
    source, sink = stream(AxiStreamSource, dut, "in"), stream(AxiStreamSink, dut, "out")
    processor = Processor(master)
    await reset(dut)

    async def call_and_check():
        total = ctypes.c_int64(-(2**40))
        await source.send(words([70, -9000, 700000]))
        assert await processor.run("call", 3, 7, ctypes.byref(total)) == 0
        assert await receive(sink, 3) == words([7, -100, 1000])
        assert total.value == 907 - 2**40
        assert dut.irq.value == 1 and await master.read_dword(STATUS) == IDLE | DONE
        await processor.run("acknowledge")
        assert await master.read_dword(STATUS) == IDLE and dut.irq.value == 0

    await call_and_check()
    await call_and_check()
    await source.send([5])
    code = await processor.run("call", 1, 0, ctypes.byref(ctypes.c_int64()))
    assert f"/*   {code}: division by zero at scale.c:13" in Path("../scale_regs.h").read_text()
    assert await master.read_dword(STATUS) == code << 8 | FAULT and dut.irq.value == 1
    await master.write_dword(INTERRUPTS, DONE)
    assert await master.read_dword(INTERRUPTS) == DONE and dut.irq.value == 0
    await processor.run("reset")
    await call_and_check()


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def scale_honours_strobes_and_refuses_stray_accesses(dut):
    master = stalling_master(dut)
    await reset(dut)
    await master.write(SUM, bytes(range(1, 9)))
    await master.write(SUM + 3, b"\xaa\xbb")
    assert (await master.read(SUM, 8)).data == b"\x01\x02\x03\xaa\xbb\x06\x07\x08"
    assert (await master.write(SUM, b"\x00")).resp == AxiResp.OKAY
    assert (await master.write(RESULT, b"\x00")).resp == AxiResp.SLVERR
    assert (await master.write(SUM + 8, b"\x00")).resp == AxiResp.SLVERR
    assert (await master.read(SUM + 8, 4)).resp == AxiResp.SLVERR
    assert await master.read_dword(STATUS) == IDLE


def main(simulator, design):
    top, runner = Path(design).stem, get_runner(simulator)
    is_vhdl = simulator == "ghdl"
    runner.build(sources=[design], hdl_toplevel=top, timescale=("1ns", "1ps"), always=True)
    results = runner.test(
        test_module=Path(__file__).stem,
        hdl_toplevel=top,
        test_filter=rf"\.{top}_",
        plusargs=["--ieee-asserts=disable"] if is_vhdl else [],
        seed=1,
    )
    tests, failures = get_results(results)
    print(f"clients: {tests} run, {failures} failed")


if __name__ == "__main__":
    main(*sys.argv[1:])
