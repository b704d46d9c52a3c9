"""Carries the mesh stack's packets, by replacing the three functions that face the radio."""

from cpu import SCRATCH

REPLACED = ("broadcast_send", "scanner_rx", "scanner_packet_release")
CALLED = ("scanner_packet_process_cb", "scanner_is_enabled", "timer_now")
ADVERTISING_ACCESS_ADDRESS = 0x8E89BED6
# Offsets within the stack's description of a broadcast.
PARAMETERS, PACKET, ON_COMPLETE, ACTIVE = 28, 28, 44, 56
BUSY = 17


class MeshRadio:
    @staticmethod
    def fits(image, memory):
        """True if the image names the functions, and is what the flash holds now."""
        address, code = max(image.pieces, key=lambda piece: len(piece[1]))
        return (
            all(name in image.functions for name in REPLACED + CALLED)
            and memory.read(address, len(code)) == code
        )

    def __init__(self, cpu, functions, emit):
        self.cpu, self.memory, self._functions, self._emit = cpu, cpu.memory, functions, emit
        self._started = self._waiting = False
        self._channel = 0
        for name, replacement in zip(REPLACED, (self._send, self._take, lambda *_: 0)):
            cpu.replace(functions[name], replacement)

    def _call(self, name, *arguments):
        return self.cpu.call(self._functions[name], *arguments)

    def _send(self, broadcast, *_):
        if self.memory.get("B", broadcast + ACTIVE):
            return BUSY
        self._started = True
        self.memory.put("B", broadcast + ACTIVE, 1)
        packet = self.memory.get("I", broadcast + PACKET)
        header, length, address = self.memory.get("BBx6s", packet)
        self._emit(
            "broadcast",
            header=header,
            address=address.hex(),
            data=self.memory.read(packet + 9, length - 6).hex(),
        )

        def complete():
            self.memory.put("B", broadcast + ACTIVE, 0)
            self.cpu.call(
                self.memory.get("I", broadcast + ON_COMPLETE), broadcast + PARAMETERS, self._call("timer_now")
            )
            self.cpu.wake()

        self.cpu.when_idle(complete)

    def _take(self, *_):
        waiting, self._waiting = self._waiting, False
        return SCRATCH if waiting else 0

    def hear(self, header, address, data, rssi):
        def deliver():
            if not self._call("scanner_is_enabled"):
                return
            self._channel = (self._channel + 1) % 3
            origin = (37 + self._channel, rssi, (header >> 6 & 1) << 1, address, header & 15)
            self.memory.put(
                "IIBbB6sB2x", SCRATCH, self._call("timer_now"), ADVERTISING_ACCESS_ADDRESS, *origin
            )
            self.memory.write(SCRATCH + 20, bytes([header, len(data) + 6, 0]) + address + data)
            self._waiting = True
            self._call("scanner_packet_process_cb")
            self.cpu.wake()

        if self._started:
            self.cpu.when_idle(deliver)
