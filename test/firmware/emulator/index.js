// Crownstones that run a real firmware image, behind a virtual Bluetooth controller. See README.md.

import { mkdtempSync, rmSync } from 'node:fs'
import os from 'node:os'
import path from 'node:path'

import { openPty } from './pty.js'
import { Stone } from './stone.js'

const MAX_STONES = 255

/**
 * `stones` is a count, or a list of { firmware, images, symbols, board, watts, mac } that override the
 * options of the same name. Resolves once every stone advertises.
 */
export async function startEmulator({
  stones: wanted = 1,
  python = process.env.PYTHON ?? 'python3',
  ...shared
}) {
  const list = Array.isArray(wanted) ? wanted : Array.from({ length: wanted }, () => ({}))
  if (list.length < 1 || list.length > MAX_STONES) throw new Error(`Ask for 1 to ${MAX_STONES} stones`)
  const directory = mkdtempSync(path.join(os.tmpdir(), 'crownstone-emulator-'))
  const stones = []
  let port = null
  let opened = 0

  async function stop() {
    await port?.close()
    await Promise.all(stones.map((stone) => stone.stop()))
    rmSync(directory, { recursive: true, force: true })
  }

  try {
    for (const own of list) {
      const last = (stones.length + 1).toString(16).padStart(2, '0').toUpperCase()
      const defaults = {
        images: [],
        symbols: [],
        board: 'plug',
        watts: 60,
        watchdogSeconds: 60,
        intervalMs: 7.5,
        packetsPerEvent: 4,
        maxMtu: 247,
        flashSlowdown: 1,
        mac: `E2:00:00:00:00:${last}`,
      }
      const { firmware, images, ...options } = { ...defaults, ...shared, ...own }
      if (!firmware) throw new Error('Give the path of a firmware ELF or hex file')
      stones.push(new Stone({ ...options, images: [...images, firmware], python }))
    }
    for (const sender of stones) {
      sender.on('broadcast', (packet) => stones.forEach((stone) => stone !== sender && stone.hear(packet)))
    }
    await Promise.all(stones.map((stone) => stone.advertising()))
  } catch (error) {
    await stop()
    throw error
  }

  return {
    stones,
    stop,

    /** Returns the path of a new pty with a new controller. The previous port closes and its links drop. */
    async openPort() {
      await port?.close()
      const ptyPath = path.join(directory, `hci${opened++}`)
      port = await openPty(ptyPath, stones)
      return ptyPath
    },
  }
}
