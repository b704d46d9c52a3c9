#!/usr/bin/env node
// Starts emulated stones, prints where to reach them, and runs until it is interrupted.

import { parseArgs } from 'node:util'

import { startEmulator } from './index.js'

const USAGE = 'serve.js FIRMWARE [--stones N | --board NAME…] [--image FILE…] [--symbols ELF…] [--watts N]'
const several = { type: 'string', multiple: true }

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      stones: { type: 'string' },
      watts: { type: 'string' },
      board: several,
      image: several,
      symbols: several,
    },
  })
  if (positionals.length !== 1) throw new Error(`Usage: ${USAGE}`)
  const emulator = await startEmulator({
    firmware: positionals[0],
    stones: values.board?.map((board) => ({ board })) ?? Number(values.stones ?? 1),
    images: values.image ?? [],
    symbols: values.symbols ?? [],
    watts: Number(values.watts ?? 60),
  })
  console.log(`--radio hci-uart:${await emulator.openPort()}`)
  for (const stone of emulator.stones) {
    console.log(`${stone.mac}  --port ${await stone.openUart()}`)
    stone.on('reset', ({ note }) => console.log(`${stone.mac} resets: ${note}`))
    stone.on('relay', (on) => console.log(`${stone.mac} relay ${on ? 'on' : 'off'}`))
  }
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => emulator.stop())
} catch (error) {
  console.error(error.message)
  process.exitCode = 2
}
