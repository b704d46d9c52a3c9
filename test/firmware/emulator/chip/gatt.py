"""The attribute table and the ATT server. Values stay in the firmware's memory where it asks for that."""

import collections
import struct

SUCCESS, INVALID_PARAM, INVALID_STATE, DATA_SIZE, RESOURCES, NO_CONNECTION = 0, 7, 8, 12, 19, 0x3002
USER_MEM_REQUEST, USER_MEM_RELEASE = 0x01, 0x02
WRITTEN, AUTHORIZE, MTU_REQUESTED, NOTIFIED = 0x50, 0x51, 0x55, 0x57
SERVICE, CHARACTERISTIC, CCCD = (struct.pack("<H", uuid) for uuid in (0x2800, 0x2803, 0x2902))
BAD_HANDLE, NO_READ, NO_WRITE, BAD_PDU, UNSUPPORTED, BAD_OFFSET = 1, 2, 3, 4, 6, 7
QUEUE_FULL, NOT_FOUND, BAD_LENGTH = 9, 10, 13
WRITE_REQUEST, WRITE_COMMAND, PREPARE, EXECUTE = 0x12, 0x52, 0x16, 0x18
CONNECTION = 0
NOTIFICATIONS_QUEUED = 3


class Refusal(Exception):
    def __init__(self, code, handle=0):
        self.code, self.handle = code, handle


class Attribute:
    def __init__(self, memory, uuid, value=b"", capacity=None, pointer=None, writable=False):
        self.uuid, self.writable, self.readable, self.authorized = uuid, writable, True, False
        self.short_uuid = (0, 0)
        self.capacity = capacity or len(value)
        self.length = len(value)
        self._memory, self._pointer = memory, pointer
        self._own = bytearray(value.ljust(self.capacity, b"\0"))

    @property
    def value(self):
        return (
            self._memory.read(self._pointer, self.length)
            if self._pointer
            else bytes(self._own[: self.length])
        )

    def store(self, offset, data):
        if self._pointer:
            self._memory.write(self._pointer + offset, data)
        else:
            self._own[offset : offset + len(data)] = data
        self.length = offset + len(data)


class Gatt:
    """`event(id, bytes)` informs the firmware; `send(pdu)` reaches the client."""

    def __init__(self, cpu, event, send, settings):
        self.interval = settings["intervalMs"] / 1000
        self._packets_per_event, self._max_mtu = settings["packetsPerEvent"], settings["maxMtu"]
        self.cpu, self.memory, self._event, self._send = cpu, cpu.memory, event, send
        self.connected = False
        self.attributes = []
        self.bases = []
        self._add(SERVICE, struct.pack("<H", 0x1800))
        self.name = self._built_in(0x2A00, 0x02, b"nRF5x", 31)
        self._built_in(0x2A01, 0x02, bytes(2))
        self.timing = self._built_in(0x2A04, 0x02, bytes(8))
        self._built_in(0x2AA6, 0x02, b"\1")
        self._add(SERVICE, struct.pack("<H", 0x1801))
        self._built_in(0x2A05, 0x20, bytes(4))
        self._add(CCCD, bytes(2), writable=True)

    def open(self):
        self.connected = True
        self._mtu = self._asked_mtu = 23
        self._inbox, self._outbox = collections.deque(), collections.deque()
        self._block = self._held = None
        self._prepared = []
        self._notifying = 0
        self._link, self._planned = object(), False
        for attribute in self.attributes:
            if attribute.uuid == CCCD:
                attribute.store(0, bytes(2))

    def close(self):
        self.connected, self._link = False, None

    # The table

    def _add(self, uuid, value, **options):
        attribute = Attribute(self.memory, uuid, value, **options)
        self.attributes.append(attribute)
        attribute.handle = len(self.attributes)
        return attribute

    def _declare(self, properties, uuid):
        self._add(CHARACTERISTIC, struct.pack("<BH", properties, len(self.attributes) + 2) + uuid)

    def _built_in(self, short, properties, value, capacity=None):
        self._declare(properties, struct.pack("<H", short))
        return self._add(struct.pack("<H", short), value, capacity=capacity)

    def _uuid(self, pointer):
        short, kind = self.memory.get("HB", pointer)
        packed = struct.pack("<H", short)
        return packed if kind < 2 else self.bases[kind - 2][:12] + packed + self.bases[kind - 2][14:]

    def _base(self, pointer):
        uuid = self.memory.read(pointer, 16)
        return uuid[:12] + bytes(2) + uuid[14:]

    def uuid_add(self, uuid, kind, *_):
        if self._base(uuid) not in self.bases:
            self.bases.append(self._base(uuid))
        self.memory.put("B", kind, self.bases.index(self._base(uuid)) + 2)

    def uuid_decode(self, length, uuid, result, _):
        if length == 2:
            return self.memory.put("HB", result, self.memory.get("H", uuid), 1)
        if self._base(uuid) not in self.bases:
            return 5
        self.memory.put("HB", result, self.memory.get("H", uuid + 12), self.bases.index(self._base(uuid)) + 2)

    def uuid_encode(self, uuid, length, result, _):
        self.memory.put("B", length, len(self._uuid(uuid)))
        if result:
            self.memory.write(result, self._uuid(uuid))

    def service_add(self, _kind, uuid, handle, _):
        self.memory.put("H", handle, self._add(SERVICE, self._uuid(uuid)).handle)

    def characteristic_add(self, _service, metadata, description, handles):
        properties, text, text_length = self.memory.get("B3xI2xH", metadata)
        uuid, access, length, _, capacity, pointer = self.memory.get("IIHHH2xI", description)
        may_read, may_write, flags = self.memory.get("BBB", access)
        if length > capacity or capacity > 512:
            return INVALID_PARAM
        self._declare(properties, self._uuid(uuid))
        initial = self.memory.read(pointer, length) if pointer else bytes(length)
        in_firmware = flags >> 1 & 3 == 2
        value = self._add(
            self._uuid(uuid), initial, capacity=capacity, pointer=pointer if in_firmware else None
        )
        value.readable, value.writable, value.authorized = bool(may_read), bool(may_write), bool(flags & 0x10)
        value.short_uuid = self.memory.get("HB", uuid)
        cccd = self._add(CCCD, bytes(2), writable=True).handle if properties & 0x30 else 0
        label = (
            self._add(struct.pack("<H", 0x2901), self.memory.read(text, text_length)).handle if text else 0
        )
        self.memory.put("4H", handles, value.handle, label, cccd, 0)

    def value_set(self, _connection, handle, value, _):
        attribute = self.attributes[handle - 1]
        length, offset, pointer = self.memory.get("HHI", value)
        if offset + length > attribute.capacity:
            return DATA_SIZE
        if pointer:
            attribute.store(offset, self.memory.read(pointer, length))
        attribute.length = offset + length

    def value_get(self, _connection, handle, value, _):
        room, offset, pointer = self.memory.get("HHI", value)
        data = self.attributes[handle - 1].value[offset:]
        if pointer:
            self.memory.write(pointer, data[:room])
        self.memory.put("H", value, len(data))

    # The firmware's side of a connection

    def notify(self, _connection, parameters, *_):
        if not self.connected:
            return NO_CONNECTION
        handle, kind, offset, length_at, data = self.memory.get("HBxH2xII", parameters)
        attribute = self.attributes[handle - 1]
        length = self.memory.get("H", length_at) if length_at else attribute.length
        if not self.attributes[handle].value[0] & kind:
            return INVALID_STATE
        if data:
            attribute.store(offset, self.memory.read(data, length))
        if self._notifying == NOTIFICATIONS_QUEUED:
            return RESOURCES
        self._notifying += 1
        payload = attribute.value[offset:][: min(length, self._mtu - 3)]
        self._answer(struct.pack("<BH", 0x1B if kind == 1 else 0x1D, handle) + payload)

    def mtu_reply(self, _connection, mtu, *_):
        if not self.connected:
            return NO_CONNECTION
        self._mtu = max(23, min(mtu, self._asked_mtu))
        self._answer(struct.pack("<BH", 3, mtu))

    def memory_reply(self, _connection, block, *_):
        if not self.connected:
            return NO_CONNECTION
        self._block = self.memory.get("IH", block) if block else (0, 0)
        self.receive(self._held)

    def authorize_reply(self, _connection, parameters, *_):
        if not self.connected:
            return NO_CONNECTION
        status, offset, length, data = self.memory.get("4xH2xHHI", parameters)
        handle = struct.unpack_from("<H", self._held, 1)[0]
        if status:
            return self._answer(struct.pack("<BBHB", 1, WRITE_REQUEST, handle, status & 0xFF))
        self.attributes[handle - 1].store(offset, self.memory.read(data, length))
        self._answer(b"\x13")

    # The client's side. Packets cross at connection events, so the firmware runs in between.

    def receive(self, pdu):
        if self.connected and pdu:
            self._inbox.append(pdu)
            self._plan()

    def _answer(self, pdu):
        self._outbox.append(pdu)
        self._plan()

    def _plan(self):
        link = self._link
        if not self._planned:
            self._planned = True
            self.cpu.after(self.interval, lambda: self._link is link and self._connection_event())

    def _connection_event(self):
        self._planned = False
        self.flush()
        if self._notifying:
            self._event(NOTIFIED, struct.pack("<HB", CONNECTION, self._notifying))
            self._notifying = 0
        for _ in range(min(self._packets_per_event, len(self._inbox))):
            self._serve(self._inbox.popleft())
        if self._inbox:
            self._plan()

    def flush(self):
        while self._outbox:
            self._send(self._outbox.popleft())

    def _serve(self, pdu):
        try:
            if len(pdu) > self._mtu:
                raise Refusal(BAD_PDU)
            response = self._respond(pdu[0], pdu)
            if response is not None:
                self._answer(bytes([pdu[0] + 1]) + response)
        except (Refusal, struct.error) as error:
            refusal = error if isinstance(error, Refusal) else Refusal(BAD_PDU)
            if not pdu[0] & 0x40:
                self._answer(struct.pack("<BBHB", 1, pdu[0], refusal.handle, refusal.code))

    def _respond(self, op, pdu):
        if op == 0x02:
            self._asked_mtu = min(self._max_mtu, struct.unpack_from("<H", pdu, 1)[0])
            return self._event(MTU_REQUESTED, struct.pack("<HH", CONNECTION, self._asked_mtu))
        if op in (0x04, 0x06, 0x08, 0x10):
            return self._discover(op, pdu)
        if op in (0x0A, 0x0C):
            attribute = self._target(pdu, "readable", NO_READ)
            offset = struct.unpack_from("<H", pdu, 3)[0] if op == 0x0C else 0
            if offset > attribute.length:
                raise Refusal(BAD_OFFSET, attribute.handle)
            return attribute.value[offset:][: self._mtu - 1]
        if op in (WRITE_REQUEST, WRITE_COMMAND):
            return self._write(op, pdu)
        if op == PREPARE:
            return self._prepare(pdu)
        if op == EXECUTE:
            return self._execute(struct.unpack_from("B", pdu, 1)[0])
        if op != 0x1E:
            raise Refusal(UNSUPPORTED)

    def _target(self, pdu, ability, refusal):
        handle = struct.unpack_from("<H", pdu, 1)[0]
        if not 0 < handle <= len(self.attributes):
            raise Refusal(BAD_HANDLE, handle)
        if not getattr(self.attributes[handle - 1], ability):
            raise Refusal(refusal, handle)
        return self.attributes[handle - 1]

    def _discover(self, op, pdu):
        start, end = struct.unpack_from("<HH", pdu, 1)
        entries = []
        for attribute in self.attributes[max(start, 1) - 1 : end]:
            handle = struct.pack("<H", attribute.handle)
            if op == 0x04:
                entries.append(handle + attribute.uuid)
            elif op == 0x06 and attribute.uuid == pdu[5:7] and attribute.value == pdu[7:]:
                entries.append(handle + self._group_end(attribute))
            elif op != 0x06 and attribute.uuid == pdu[5:]:
                group = self._group_end(attribute) if op == 0x10 else b""
                entries.append((handle + group + attribute.value)[: self._mtu - 2])
        if not entries:
            raise Refusal(NOT_FOUND, start)
        size = len(entries[0])
        response = {0x04: b"\1" if size == 4 else b"\2", 0x06: b""}.get(op, bytes([size]))
        for entry in entries:
            if len(entry) != size or len(response) + size >= self._mtu:
                break
            response += entry
        return response

    def _group_end(self, service):
        later = (found.handle - 1 for found in self.attributes[service.handle :] if found.uuid == SERVICE)
        return struct.pack("<H", next(later, 0xFFFF))

    def _write(self, op, pdu):
        attribute, data = self._target(pdu, "writable", NO_WRITE), pdu[3:]
        if len(data) > attribute.capacity:
            raise Refusal(BAD_LENGTH, attribute.handle)
        kind = 1 if op == WRITE_REQUEST else 2
        write = struct.pack("<HHBxBxHH", attribute.handle, *attribute.short_uuid, kind, 0, len(data)) + data
        if attribute.authorized and op == WRITE_REQUEST:
            self._held = pdu
            return self._event(AUTHORIZE, struct.pack("<HBx", CONNECTION, 2) + write)
        attribute.store(0, data)
        self._event(WRITTEN, struct.pack("<H", CONNECTION) + write)
        return b"" if op == WRITE_REQUEST else None

    def _prepare(self, pdu):
        attribute = self._target(pdu, "writable", NO_WRITE)
        if self._block is None:
            self._held = pdu
            return self._event(USER_MEM_REQUEST, struct.pack("<H2xB", CONNECTION, 1))
        pointer, room = self._block
        offset, data = struct.unpack_from("<H", pdu, 3)[0], pdu[5:]
        used = sum(6 + len(part) for _, _, part in self._prepared)
        entry = struct.pack("<3H", attribute.handle, offset, len(data)) + data + bytes(2)
        if used + len(entry) > room:
            raise Refusal(QUEUE_FULL, attribute.handle)
        self.memory.write(pointer + used, entry)
        self._prepared.append((attribute, offset, data))
        return pdu[1:]

    def _execute(self, commit):
        prepared, self._prepared, block, self._block = self._prepared, [], self._block, None
        try:
            if commit and prepared:
                for attribute, offset, data in prepared:
                    if offset + len(data) > attribute.capacity:
                        raise Refusal(BAD_LENGTH, attribute.handle)
                    attribute.store(offset, data)
                self._event(WRITTEN, struct.pack("<H6xBxHH", CONNECTION, 6, 0, 0))
        finally:
            if block:
                self._event(USER_MEM_RELEASE, struct.pack("<H2xB3xIH2x", CONNECTION, 1, *block))
        return b""
