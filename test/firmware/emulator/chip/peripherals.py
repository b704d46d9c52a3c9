"""The registers that the firmware waits on. Every other register only remembers its value."""

import collections
import math
import os
import struct
import time

from cpu import GPIO, PAGE, PERIPHERALS, UICR

EVENTS = 0x100
INTEN, INTENSET, INTENCLR = 0x300, 0x304, 0x308


class Peripheral:
    def __init__(self, cpu, irq=None):
        self.cpu = cpu
        self.irq = irq
        self.registers = collections.defaultdict(int)

    def read(self, offset):
        return self.registers[INTEN if offset in (INTENSET, INTENCLR) else offset]

    def write(self, offset, value):
        if offset < EVENTS:
            if value:
                self.task(offset)
        elif offset == INTENSET:
            self.registers[INTEN] |= value
        elif offset == INTENCLR:
            self.registers[INTEN] &= ~value
        else:
            self.registers[offset] = value

    def task(self, offset):
        pass

    def listens_to(self, event):
        return self.registers[INTEN] >> (event - EVENTS) // 4 & 1

    def signal(self, event):
        self.registers[event] = 1
        if self.listens_to(event):
            self.cpu.pend(self.irq)


class PowerAndClock(Peripheral):
    RESET_REASON, RETAINED = 0x400, (0x51C, 0x520)
    STARTS = {0x000: (0x100, 0x40C), 0x008: (0x104, 0x418)}

    def task(self, offset):
        if offset in self.STARTS:
            event, status = self.STARTS[offset]
            self.registers[status] = 0x10001
            self.signal(event)

    def write(self, offset, value):
        super().write(offset, self.registers[offset] & ~value if offset == self.RESET_REASON else value)


class Rtc(Peripheral):
    START, STOP, CLEAR = 0, 4, 8
    OVERFLOW, COMPARED, COUNTER, PRESCALER, COMPARE = 0x104, 0x140, 0x504, 0x508, 0x540
    SPAN = 1 << 24

    def __init__(self, cpu, irq):
        super().__init__(cpu, irq)
        self._started = None
        self._base = 0
        self._plans = {}

    def _rate(self):
        return 32768 / (self.registers[self.PRESCALER] + 1)

    def _ticks(self):
        return self._base + (
            0 if self._started is None else int((time.monotonic() - self._started) * self._rate())
        )

    def task(self, offset):
        self._base = 0 if offset == self.CLEAR else self._ticks()
        runs = offset == self.START or (offset == self.CLEAR and self._started is not None)
        self._started = time.monotonic() if runs else None
        self._plan(self.OVERFLOW, 0)
        for offset in range(0, 16, 4):
            self._plan(self.COMPARED + offset, self.registers[self.COMPARE + offset])

    def read(self, offset):
        return self._ticks() % self.SPAN if offset == self.COUNTER else super().read(offset)

    def write(self, offset, value):
        super().write(offset, value)
        if self.COMPARE <= offset < self.COMPARE + 16:
            self._plan(self.COMPARED + offset - self.COMPARE, value, forgiving=True)

    def _plan(self, event, target, forgiving=False):
        plan = self._plans[event] = object()
        if self._started is None:
            return
        ahead = (target - self._ticks()) % self.SPAN
        if not forgiving:
            ahead = ahead or self.SPAN
        elif ahead > self.SPAN - self._rate():
            ahead = 0  # The host was slower than the chip, and the moment has just passed.

        def fire():
            if self._plans[event] is plan:
                self.signal(event)
                self.cpu.after(2, lambda: self._plans[event] is plan and self._plan(event, target))

        self.cpu.after((ahead + 1) / self._rate(), fire)


class Uart(Peripheral):
    """One byte arrives for each byte sent, so a message can land while the last is being answered."""

    RECEIVED, SENT, ENABLE, RXD, TXD = 0x108, 0x11C, 0x500, 0x518, 0x51C
    BYTE_SECONDS = 10 / 230400

    def __init__(self, cpu, irq, transmit):
        super().__init__(cpu, irq)
        self._transmit = transmit
        self._input = collections.deque()
        self._pumping = False

    def receive(self, data):
        self._input.extend(data)
        if not self._pumping:
            self._pump()

    def write(self, offset, value):
        super().write(offset, value)
        if offset == self.TXD:
            self._transmit(value & 0xFF)
            self.signal(self.SENT)
            self._deliver()

    def _pump(self):
        self._deliver()
        self._pumping = bool(self._input)
        if self._pumping:
            self.cpu.after(self.BYTE_SECONDS, self._pump)

    def _deliver(self):
        if not (self.registers[self.ENABLE] and self.listens_to(self.RECEIVED)):
            self._input.clear()
        elif self._input and not self.registers[self.RECEIVED]:
            self.registers[self.RXD] = self._input.popleft()
            self.signal(self.RECEIVED)


class Adc(Peripheral):
    """Fills a buffer with one 50 Hz period of voltage and current every 20 ms."""

    START, STOP = 0, 8
    STARTED, END, STOPPED, POINTER, COUNT = 0x100, 0x104, 0x114, 0x62C, 0x630
    PERIOD = 0.02

    def __init__(self, cpu, irq, mains):
        super().__init__(cpu, irq)
        self._mains = mains
        self._run = None

    def task(self, offset):
        if offset == self.START:
            self._begin(time.monotonic())
        elif offset == self.STOP:
            self._run = None
            self.signal(self.STOPPED)

    def write(self, offset, value):
        super().write(offset, value)
        # The interrupt line stays up while any enabled event is set.
        if offset == self.END and self.registers[self.STOPPED]:
            self.signal(self.STOPPED)

    def _begin(self, since):
        run = self._run = (self.registers[self.POINTER], self.registers[self.COUNT])
        self.signal(self.STARTED)
        # A slow host gets fewer periods instead of a backlog.
        end = max(since + self.PERIOD, time.monotonic() + self.PERIOD / 2)
        self.cpu.after(end - time.monotonic(), lambda: self._run is run and self._finish(*run, end))

    def _finish(self, pointer, count, end):
        if not self.registers[self.END]:
            self.cpu.memory.write(pointer, self._mains.samples(count // 2))
            self.signal(self.END)
            self._begin(end)
        else:
            run = self._run
            self.cpu.after(self.PERIOD, lambda: self._run is run and self._finish(*run, time.monotonic()))


class Mains:
    """230 V, a latching relay and a resistive load behind it. It outlives a reset."""

    VOLTS = 230

    def __init__(self, board, watts, on_relay):
        self.board = board
        self.watts = watts
        self.relay = False
        self._on_relay = on_relay
        self._cache = (None, b"")

    def pulse(self, pins):
        for pin, state in zip(self.board.get("relayPins", ()), (True, False)):
            if pins >> pin & 1:
                self.relay = state
                self._on_relay(state)

    def samples(self, count):
        amperes = self.watts / self.VOLTS if self.relay else 0
        if self._cache[0] != (count, amperes):
            values = []
            for index in range(count):
                wave = math.sqrt(2) * math.sin(2 * math.pi * index / count)
                for rms, (step, zero) in (
                    (self.VOLTS, self.board["voltage"]),
                    (amperes, self.board["current"]),
                ):
                    values.append(max(-2048, min(4095, round(zero + wave * rms / step))))
            self._cache = ((count, amperes), struct.pack(f"<{len(values)}h", *values))
        return self._cache[1]


class Gpio(Peripheral):
    OUT, SET, CLEAR = 0x504, 0x508, 0x50C

    def __init__(self, cpu, mains):
        super().__init__(cpu)
        self._mains = mains

    def write(self, offset, value):
        if offset == self.SET:
            self._mains.pulse(value & ~self.registers[self.OUT])
            self.registers[self.OUT] |= value
        elif offset == self.CLEAR:
            self.registers[self.OUT] &= ~value
        else:
            self.registers[offset] = value


class FlashController(Peripheral):
    READY, ERASE_PAGE, ERASE_UICR = 0x400, 0x508, 0x514

    def read(self, offset):
        return 1 if offset == self.READY else super().read(offset)

    def write(self, offset, value):
        super().write(offset, value)
        if offset in (self.ERASE_PAGE, self.ERASE_UICR):
            self.cpu.memory.write(value if offset == self.ERASE_PAGE else UICR, b"\xff" * PAGE)


class Random(Peripheral):
    def read(self, offset):
        return {0x100: 1, 0x508: os.urandom(1)[0]}.get(offset, 0)


class Comparator(Peripheral):
    """Watches the dimmer's temperature, which is always fine."""

    READY, RESULT = 0x100, 0x400

    def __init__(self, cpu, irq, high_when_cool):
        super().__init__(cpu, irq)
        self.registers[self.RESULT] = int(high_when_cool)

    def task(self, offset):
        if offset == 0:
            self.registers[self.READY] = 1


class Peripherals:
    def __init__(self, cpu, mains, transmit):
        self.power = PowerAndClock(cpu, 0)
        self.uart = Uart(cpu, 2, transmit)
        self.rtc0 = Rtc(cpu, 11)
        modelled = [self.power, self.uart, Adc(cpu, 7, mains), self.rtc0, Random(cpu, 13), Rtc(cpu, 17)]
        modelled += [
            Comparator(cpu, 19, mains.board.get("highWhenCool", False)),
            FlashController(cpu, 30),
            Rtc(cpu, 36),
        ]
        # A peripheral's interrupt number is also the number of its page of registers.
        for device in [Peripheral(cpu, irq) for irq in range(128)] + modelled:
            cpu.devices[PERIPHERALS + device.irq * PAGE] = device
        cpu.devices[GPIO] = Gpio(cpu, mains)
