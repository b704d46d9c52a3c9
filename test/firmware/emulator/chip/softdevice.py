"""Stands in for the S132 6.1 SoftDevice and the master boot record, by answering their SVC calls."""

import collections
import os
import random
import struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from cpu import PAGE, RESET_BY_LOCKUP, RESET_BY_SOFTWARE, UICR, Reset
from gatt import CONNECTION, DATA_SIZE, INVALID_STATE, NO_CONNECTION, Gatt

NOT_FOUND, BUSY, CONNECTION_COUNT, RESOURCES = 5, 17, 18, 19
CONNECTED, DISCONNECTED = 0x10, 0x11
FLASH_DONE, TIMESLOTS_CLOSED = 2, 8
EVENT_IRQ, EVENT_PRIORITY = 22, 6 << 5
CONNECTABLE = 1
ENDED_BY_HOST = 0x16
WORD_SECONDS, ERASE_SECONDS = 68e-6, 0.085
CELSIUS = 25
# Settings that have no effect here, such as power, scanning and connection parameters.
ACCEPTED = (54, 55, 72, 74, 96, 105, 117, 119, 120, 127, 134, 136, 137, 138, 139, 143, 144, 177)


class SoftDevice:
    """`emit(kind, **fields)` reports what goes on the air."""

    def __init__(self, cpu, peripherals, address, emit, settings):
        self._flash_slowdown = settings["flashSlowdown"]
        self.cpu, self.memory, self._emit = cpu, cpu.memory, emit
        self._peripherals, self._power = peripherals, peripherals.power.registers
        self._address = address
        self._enabled = self._flash_busy = self._disconnecting = False
        self._ble_events, self._soc_events = collections.deque(), collections.deque()
        self._advertising = None
        self._adv_kind, self._adv_seconds, self._adv_buffers = CONNECTABLE, 0.1, (0, 0, 0, 0)
        self.gatt = gatt = Gatt(cpu, self._ble_event, lambda pdu: emit("att", data=pdu.hex()), settings)
        memory, power, retained = self.memory, self._power, peripherals.power.RETAINED
        reason = peripherals.power.RESET_REASON
        self._calls = {number: lambda *_: 0 for number in ACCEPTED} | {
            16: self._enable,
            17: self._disable,
            18: lambda out, *_: memory.put("B", out, self._enabled),
            19: lambda vectors, *_: setattr(cpu, "vectors", vectors),
            24: self._boot_record_command,
            40: lambda page, *_: self._flash(
                ERASE_SECONDS, lambda: memory.write(page * PAGE, b"\xff" * PAGE)
            ),
            41: self._flash_write,
            48: lambda out, *_: memory.put("B", out, 64),
            49: lambda out, count, *_: memory.write(out, os.urandom(count)),
            52: lambda out, *_: memory.put("I", out, power[reason]),
            53: lambda mask, *_: peripherals.power.write(reason, mask),
            60: lambda index, mask, *_: power.update(
                {retained[index]: (power[retained[index]] | mask) & 0xFF}
            ),
            61: lambda index, mask, *_: power.update({retained[index]: power[retained[index]] & ~mask}),
            62: lambda index, out, *_: memory.put("I", out, power[retained[index]]),
            65: lambda *_: cpu.sleep(),
            70: self._encrypt,
            73: lambda *_: self._soc_event(TIMESLOTS_CLOSED),
            75: lambda out, *_: memory.put("I", out, self._soc_events.popleft())
            if self._soc_events
            else NOT_FOUND,
            76: lambda out, *_: memory.put("i", out, CELSIUS * 4),
            97: self._next_ble_event,
            98: gatt.uuid_add,
            99: gatt.uuid_decode,
            100: gatt.uuid_encode,
            101: lambda out, *_: memory.put("BxHH", out, 9, 0x59, 0xB7),
            102: gatt.memory_reply,
            109: lambda out, *_: memory.put("B6s", out, 2, address),
            114: self._configure_advertising,
            115: self._start_advertising,
            116: self._stop_advertising,
            118: self._disconnect,
            121: lambda out, *_: memory.put("H", out, 0),
            122: lambda timing, *_: gatt.timing.store(0, memory.read(timing, 8)),
            124: self._set_name,
            125: self._get_name,
            140: lambda *_: RESOURCES,
            168: gatt.service_add,
            170: gatt.characteristic_add,
            172: gatt.value_set,
            173: gatt.value_get,
            174: gatt.notify,
            176: gatt.authorize_reply,
            181: gatt.mtu_reply,
        }
        cpu.on_svc = self._call

    def _call(self, number, *arguments):
        if number not in self._calls:
            raise Reset(RESET_BY_LOCKUP, f"SVC {number} is not modelled, at {self.cpu.location()}")
        return self._calls[number](*arguments)

    # The chip

    def _enable(self, *_):
        self._enabled = True
        self.cpu.priorities[EVENT_IRQ] = EVENT_PRIORITY
        self._peripherals.rtc0.write(0, 1)

    def _disable(self, *_):
        self._enabled, self._advertising = False, None

    def _boot_record_command(self, command, *_):
        kind, first, second, third = self.memory.get("4I", command)
        if kind == 0:
            self.memory.write(self.memory.get("I", UICR + 0x14), self.memory.read(first, second * 4))
            raise Reset(RESET_BY_SOFTWARE, "the bootloader was replaced")
        if kind == 1:
            self.memory.write(second, self.memory.read(first, third * 4))
        if kind == 3:
            return 0 if self.memory.read(first, third * 4) == self.memory.read(second, third * 4) else 14

    def _flash_write(self, target, source, words, _):
        def program():
            old, new = (int.from_bytes(self.memory.read(at, words * 4), "little") for at in (target, source))
            self.memory.write(target, (old & new).to_bytes(words * 4, "little"))

        return self._flash(0.001 + words * WORD_SECONDS, program)

    def _flash(self, seconds, change):
        if not self._enabled:
            return change()
        if self._flash_busy:
            return BUSY
        self._flash_busy = True

        def finish():
            change()
            self._flash_busy = False
            self._soc_event(FLASH_DONE)

        self.cpu.after(seconds * self._flash_slowdown, finish)

    def _encrypt(self, block, *_):
        key, clear = self.memory.get("16s16s", block)
        self.memory.write(block + 32, Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(clear))

    def _soc_event(self, event):
        self._soc_events.append(event)
        self.cpu.pend(EVENT_IRQ)

    def _ble_event(self, event, body):
        self._ble_events.append(struct.pack("<HH", event, 4 + len(body)) + body)
        self.cpu.pend(EVENT_IRQ)

    def _next_ble_event(self, out, length, *_):
        if not self._ble_events:
            return NOT_FOUND
        room = self.memory.get("H", length)
        self.memory.put("H", length, len(self._ble_events[0]))
        if room < len(self._ble_events[0]):
            return DATA_SIZE
        if out:
            self.memory.write(out, self._ble_events.popleft())

    # Advertising and connections

    def _set_name(self, _security, name, length, _):
        if length > self.gatt.name.capacity:
            return DATA_SIZE
        self.gatt.name.store(0, self.memory.read(name, length))

    def _get_name(self, out, length, *_):
        name, room = self.gatt.name.value, self.memory.get("H", length)
        self.memory.put("H", length, len(name))
        if out:
            self.memory.write(out, name[:room])

    def _configure_advertising(self, handle, data, parameters, _):
        buffers = self.memory.get("IH2xIH2x", data) if data else (0, 0, 0, 0)
        if self._advertising and (parameters or (data and buffers[0] == self._adv_buffers[0])):
            return INVALID_STATE
        self._adv_buffers = buffers
        if parameters:
            self._adv_kind, interval = self.memory.get("B7xI", parameters)
            self._adv_seconds = interval * 625e-6
        self.memory.put("B", handle, 0)

    def _start_advertising(self, *_):
        if self._advertising:
            return INVALID_STATE
        if self._adv_kind == CONNECTABLE and self.gatt.connected:
            return CONNECTION_COUNT
        run = self._advertising = object()

        def advertise():
            if self._advertising is run:
                data, response = (self.memory.read(*self._adv_buffers[at : at + 2]).hex() for at in (0, 2))
                connectable = self._adv_kind == CONNECTABLE
                self._emit("advertisement", data=data, scanResponse=response, connectable=connectable)
                self.cpu.after(self._adv_seconds + random.uniform(0, 0.01), advertise)

        self.cpu.after(0.002, advertise)

    def _stop_advertising(self, *_):
        was, self._advertising = self._advertising, None
        return 0 if was else INVALID_STATE

    def connect(self):
        if not self._advertising or self._adv_kind != CONNECTABLE:
            return False
        self._advertising, self._disconnecting = None, False
        self.gatt.open()
        interval = round(self.gatt.interval / 1.25e-3)
        peer, role, timing = b"\1\0\0\0\0\2", 1, (interval, interval, 0, 400)
        body = struct.pack("<H2xB6sB4HB3xIH2xIH2x", CONNECTION, 0, peer, role, *timing, 0, *self._adv_buffers)
        self._ble_event(CONNECTED, body)
        return True

    def link_ended(self, reason):
        if self.gatt.connected:
            self.gatt.close()
            self._ble_event(DISCONNECTED, struct.pack("<H2xB", CONNECTION, reason))

    def _disconnect(self, _connection, reason, *_):
        if not self.gatt.connected:
            return NO_CONNECTION
        if self._disconnecting:
            return INVALID_STATE
        self._disconnecting = True
        self._emit("hangUp", note=self.cpu.location())

        def finish():
            if self.gatt.connected and self._disconnecting:
                self.gatt.flush()
                self._emit("dropped", reason=reason & 0xFF)
                self.link_ended(ENDED_BY_HOST)

        self.cpu.after(2 * self.gatt.interval, finish)
