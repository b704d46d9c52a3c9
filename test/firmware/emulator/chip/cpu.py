"""The Cortex-M4F of an nRF52832: its memory, its interrupt controller and the passing of time.

Each level of interrupt nesting runs on a Unicorn engine of its own, and all engines share one
memory. A handler can therefore run from within a register access of the code that it preempts.
"""

import collections
import ctypes
import heapq
import itertools
import struct
import time

import unicorn
from unicorn import arm_const as arm

FLASH_SIZE = 0x80000
PAGE = 0x1000
INFO = 0x10000000
UICR = 0x10001000
RAM = 0x20000000
SCRATCH = 0x30000000  # No such memory on the chip: holds what the emulator passes by pointer.
RETURN = SCRATCH + 0xF00
ROM_TABLE = 0xF0000000
PERIPHERALS = 0x40000000
GPIO = 0x50000000
SYSTEM = 0xE0000000

ARGUMENTS = (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3)
SVC_EXCEPTION = 2
BRANCH_WITH_LINK = 0b11110
THREAD_PRIORITY = 256
EXCEPTION_FRAME = 104
CYCLES_PER_SECOND = 64e6
# The vendor's busy wait: subtract 3 from r0, loop while it is higher, return.
DELAY_LOOP = struct.pack("<3H", 0x3800 | 3, 0xD800 | 0xFD, 0x4700 | 14 << 3)
ENDLESS_LOOP = struct.pack("<H", 0xE000 | 0x7FE)
ENABLE_UPPER_IRQS = 0xE104
STARVED_SECONDS = 0.02

RESET_BY_POWER, RESET_BY_WATCHDOG, RESET_BY_SOFTWARE, RESET_BY_LOCKUP = 0, 2, 4, 8


class Reset(Exception):
    def __init__(self, reason, note):
        super().__init__(note)
        self.reason = reason


class Jump(Exception):
    """Leaves the running program for the one whose vector table is at `vectors`."""

    def __init__(self, vectors):
        self.vectors = vectors


class Memory:
    """What outlives a reset."""

    def __init__(self):
        self.flash = bytearray(b"\xff" * FLASH_SIZE)
        self.info = bytearray(b"\xff" * 2 * PAGE)
        self.ram = bytearray(0x10000)
        self.regions = [(0, self.flash), (INFO, self.info), (RAM, self.ram)]
        self.regions += [(SCRATCH, bytearray(PAGE)), (ROM_TABLE, bytearray(PAGE))]

    def _locate(self, address, size):
        for base, data in self.regions:
            if base <= address and address + size <= base + len(data):
                return data, address - base
        raise Reset(RESET_BY_LOCKUP, f"no memory at {address:#x}")

    def read(self, address, size):
        data, offset = self._locate(address, size)
        return bytes(data[offset : offset + size])

    def write(self, address, value):
        data, offset = self._locate(address, len(value))
        data[offset : offset + len(value)] = value

    def get(self, layout, address):
        values = struct.unpack("<" + layout, self.read(address, struct.calcsize("<" + layout)))
        return values[0] if len(values) == 1 else values

    def put(self, layout, address, *values):
        self.write(address, struct.pack("<" + layout, *values))


class Cpu:
    """Lives from one reset to the next. `poll(seconds)` waits for input from outside."""

    def __init__(self, memory, poll):
        self.memory = memory
        self.devices = {}
        self.functions = {}
        self.on_svc = None
        self.slept_at = time.monotonic()
        self.vectors = 0
        self.enabled = 0
        self.pending = 0
        self._poll = poll
        self.priorities = bytearray(64)
        self._system = {}
        self._active = []
        self._engines = []
        self._depth = -1
        self._replaced = {}
        self._failure = None
        self._woken = self._polling = False
        self._timers = []
        self._idle_actions = collections.deque()
        self._order = itertools.count()
        self._delay_owed = 0
        self._advanced_at = time.monotonic()
        for code, replacement in ((DELAY_LOOP, self._delay), (ENDLESS_LOOP, self._spin)):
            at = -1
            while (at := memory.flash.find(code, at + 1)) >= 0:
                self.replace(at, replacement)

    # Running code

    def replace(self, address, function):
        """Runs `function(r0..r3)` instead of the code at `address`. Call this before `start`."""
        self._replaced[address] = function

    def start(self, vectors):
        while True:
            self.vectors = vectors
            stack, entry = self.memory.get("II", vectors)
            try:
                self._run(entry, (), stack)
                raise Reset(RESET_BY_LOCKUP, "the program returned")
            except Jump as jump:
                vectors = jump.vectors

    def call(self, address, *arguments):
        stack = self._engine.reg_read(arm.UC_ARM_REG_SP)
        return self._run(address, arguments, (stack - EXCEPTION_FRAME) & ~7)

    def interrupt_hang(self):
        """For another thread: ends code that never sleeps, as the watchdog would."""
        engine = self._engines[0]
        self._failure = Reset(RESET_BY_WATCHDOG, f"hung at {self.location(engine)}")
        engine.emu_stop()

    def location(self, engine=None):
        """The running function, then the likely callers: words on the stack that follow a call."""
        engine = engine or self._engine
        pc, lr, sp = (engine.reg_read(at) for at in (arm.UC_ARM_REG_PC, arm.UC_ARM_REG_LR, arm.UC_ARM_REG_SP))
        stack = self.memory.ram[sp - RAM :][:256]
        words = [lr, *struct.unpack_from(f"<{len(stack) // 4}I", stack)]
        in_code = [word for word in words if word & 1 and 5 <= word < FLASH_SIZE]
        callers = [word for word in in_code if self.memory.flash[word - 4] >> 3 == BRANCH_WITH_LINK]
        return " < ".join(self._name(address) for address in [pc, *callers[:5]])

    def _name(self, address):
        start, name = max(
            ((at, name) for name, at in self.functions.items() if at <= address), default=(0, "")
        )
        return f"{name}+{address - start:#x}" if name and address - start < PAGE else f"{address:#x}"

    @property
    def _engine(self):
        return self._engines[self._depth]

    def _run(self, address, arguments, stack):
        self._depth += 1
        try:
            if self._depth == len(self._engines):
                self._engines.append(self._new_engine())
            engine = self._engine
            for register, value in zip(ARGUMENTS, arguments):
                engine.reg_write(register, value)
            engine.reg_write(arm.UC_ARM_REG_SP, stack)
            engine.reg_write(arm.UC_ARM_REG_LR, RETURN | 1)
            try:
                engine.emu_start(address | 1, RETURN)
            except unicorn.UcError as error:
                self._failure = self._failure or Reset(RESET_BY_LOCKUP, f"{error} at {self.location()}")
            failure, self._failure = self._failure, None
            if failure:
                raise failure
            return engine.reg_read(arm.UC_ARM_REG_R0)
        finally:
            self._depth -= 1

    def _new_engine(self):
        engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        engine.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
        for base, data in self.memory.regions:
            pointer = ctypes.addressof(ctypes.c_char.from_buffer(data))
            engine.mem_map_ptr(base, len(data), unicorn.UC_PROT_ALL, pointer)
        for base, size in ((PERIPHERALS, 0x80000), (GPIO, PAGE), (SYSTEM, 0x100000)):
            engine.mmio_map(base, size, self._guard(self._read), base, self._guard(self._write), base)
        engine.hook_add(unicorn.UC_HOOK_INTR, self._guard(self._exception))
        for address in self._replaced:
            engine.hook_add(unicorn.UC_HOOK_CODE, self._guard(self._replacement), begin=address, end=address)
        return engine

    def _guard(self, callback):
        """Carries a Python exception across the C frames of the engine."""

        def guarded(engine, *arguments):
            try:
                if not self._failure:
                    return callback(engine, *arguments)
            except BaseException as failure:
                self._failure = failure
            engine.emu_stop()
            return 0

        return guarded

    def _exception(self, engine, number, _):
        if number != SVC_EXCEPTION:
            raise Reset(RESET_BY_LOCKUP, f"exception {number} at {self.location()}")
        call = self.memory.flash[engine.reg_read(arm.UC_ARM_REG_PC) - 2]
        result = self.on_svc(call, *(engine.reg_read(register) for register in ARGUMENTS))
        engine.reg_write(arm.UC_ARM_REG_R0, result or 0)
        self.dispatch()

    def _replacement(self, engine, address, _size, _):
        result = self._replaced[address](*(engine.reg_read(register) for register in ARGUMENTS))
        engine.reg_write(arm.UC_ARM_REG_R0, result or 0)
        engine.reg_write(arm.UC_ARM_REG_PC, engine.reg_read(arm.UC_ARM_REG_LR))

    # Registers

    def _read(self, _engine, offset, size, base):
        address = base + offset
        if base == SYSTEM:
            return self._read_system(offset, size)
        return self.devices[address & ~0xFFF].read(address & 0xFFF)

    def _write(self, _engine, offset, size, value, base):
        address = base + offset
        if base == SYSTEM:
            self._write_system(offset, size, value)
            if offset == ENABLE_UPPER_IRQS and not self._depth:
                self._end_critical_region()
        else:
            self.devices[address & ~0xFFF].write(address & 0xFFF, value)
        if self.pending & self.enabled:
            self.dispatch()

    def _read_system(self, offset, size):
        if 0xE100 <= offset < 0xE300:
            return (self.enabled if offset < 0xE200 else self.pending) >> 8 * (offset & 0x7F) & 0xFFFFFFFF
        if 0xE400 <= offset < 0xE440:
            return int.from_bytes(self.priorities[offset - 0xE400 :][:size], "little")
        if offset == 0xED04:
            return self._active[-1] + 16 if self._active else 0
        return self._system.get(offset, 0)

    def _write_system(self, offset, size, value):
        if 0xE100 <= offset < 0xE300:
            bits = value << 8 * (offset & 0x7F)
            name = "enabled" if offset < 0xE200 else "pending"
            old = getattr(self, name)
            setattr(self, name, old & ~bits if offset & 0x80 else old | bits)
        elif 0xE400 <= offset < 0xE440:
            self.priorities[offset - 0xE400 : offset - 0xE400 + size] = value.to_bytes(size, "little")
        elif offset == 0xED0C and value & 4:
            raise Reset(RESET_BY_SOFTWARE, f"asked for at {self.location()}")
        else:
            self._system[offset] = value

    # Interrupts

    def pend(self, irq):
        self.pending |= 1 << irq

    def _end_critical_region(self):
        """A main loop that polls instead of sleeping gets its interrupts here, just before it unmasks them."""
        self._polling = (
            self._polling or time.monotonic() - max(self._advanced_at, self.slept_at) > STARVED_SECONDS
        )
        if self._polling:
            self._advance(time.monotonic() + 0.001)
            self.dispatch(masked_too=True)

    def dispatch(self, masked_too=False):
        """Runs the pending handlers that outrank the running code."""
        while ready := self.pending & self.enabled:
            irq = min(
                (n for n in range(ready.bit_length()) if ready >> n & 1), key=self.priorities.__getitem__
            )
            running = self.priorities[self._active[-1]] if self._active else THREAD_PRIORITY
            masked = not masked_too and self._engine.reg_read(arm.UC_ARM_REG_PRIMASK)
            if masked or self.priorities[irq] >= running:
                return
            self.pending &= ~(1 << irq)
            self._active.append(irq)
            self.call(self.memory.get("I", self.vectors + 4 * (irq + 16)))
            self._active.pop()
            self._woken = True

    # Time

    def after(self, seconds, action):
        heapq.heappush(self._timers, (time.monotonic() + seconds, next(self._order), action))

    def wake(self):
        self._woken = True

    def when_idle(self, action):
        """For calls into the firmware that must not preempt its main loop."""
        self._idle_actions.append(action)

    def sleep(self):
        """Returns once an interrupt has been handled since the last sleep."""
        self._polling = False
        self.dispatch()
        while not self._woken:
            if self._idle_actions:
                self._idle_actions.popleft()()
            else:
                self._advance(time.monotonic() + 1)
            self.slept_at = time.monotonic()
        self._woken = False

    def _advance(self, limit):
        due = min(limit, self._timers[0][0]) if self._timers else limit
        self._poll(max(0, due - time.monotonic()))
        if self._timers and self._timers[0][0] <= time.monotonic():
            heapq.heappop(self._timers)[2]()
        self.dispatch()
        self._advanced_at = time.monotonic()

    def _spin(self, *_):
        """The firmware has hung. Interrupts and advertising go on until something resets it."""
        while not self._failure:
            self._advance(time.monotonic() + 0.1)
        raise self._failure

    def _delay(self, cycles, *_):
        self._delay_owed += cycles / CYCLES_PER_SECOND
        if self._delay_owed < 0.005:
            return
        end, self._delay_owed = time.monotonic() + self._delay_owed, 0
        while time.monotonic() < end:
            self._advance(end)
