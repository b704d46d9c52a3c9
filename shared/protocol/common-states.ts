/**
 * Nearly every advertisement is one of these three. Reading one into an object literal is several times
 * quicker than through its layout in service-data.ts, to which a test holds these equal.
 */
import type { NormalServiceData, StateFlags } from './service-data.ts'

type Block = Uint8Array

const i8At = (block: Block, at: number): number => (block[at]! << 24) >> 24
const u16At = (block: Block, at: number): number => block[at]! | (block[at + 1]! << 8)
const i16At = (block: Block, at: number): number => (u16At(block, at) << 16) >> 16
const i32At = (block: Block, at: number): number => u16At(block, at) | (u16At(block, at + 2) << 16)

function flagsOf(mask: number): StateFlags {
  return {
    dimmerReady: (mask & 0x01) !== 0,
    dimmingAllowed: (mask & 0x02) !== 0,
    hasError: (mask & 0x04) !== 0,
    switchLocked: (mask & 0x08) !== 0,
    timeSet: (mask & 0x10) !== 0,
    switchcraft: (mask & 0x20) !== 0,
    tapToToggle: (mask & 0x40) !== 0,
    behaviourOverridden: (mask & 0x80) !== 0,
  }
}

export function readState(deviceType: number, block: Block): NormalServiceData {
  return {
    mode: 'normal',
    kind: 'state',
    deviceType,
    stoneId: block[1]!,
    relay: block[2]! >= 0x80,
    dimmer: block[2]! & 0x7f,
    flags: flagsOf(block[3]!),
    temperatureC: i8At(block, 4),
    powerFactor: i8At(block, 5) / 127,
    powerW: i16At(block, 6) / 8,
    energyJ: i32At(block, 8) * 64,
    partialTimestamp: u16At(block, 12),
    behaviourEnabled: (block[14]! & 1) !== 0,
  }
}

export function readExternalState(deviceType: number, block: Block): NormalServiceData {
  return {
    mode: 'normal',
    kind: 'externalState',
    deviceType,
    stoneId: block[1]!,
    relay: block[2]! >= 0x80,
    dimmer: block[2]! & 0x7f,
    flags: flagsOf(block[3]!),
    temperatureC: i8At(block, 4),
    powerFactor: i8At(block, 5) / 127,
    powerW: i16At(block, 6) / 8,
    energyJ: i32At(block, 8) * 64,
    partialTimestamp: u16At(block, 12),
    externalRssi: i8At(block, 14),
  }
}

export function readAlternativeState(deviceType: number, block: Block): NormalServiceData {
  return {
    mode: 'normal',
    kind: 'alternativeState',
    deviceType,
    stoneId: block[1]!,
    relay: block[2]! >= 0x80,
    dimmer: block[2]! & 0x7f,
    flags: flagsOf(block[3]!),
    behaviourHash: u16At(block, 4),
    assetFiltersVersion: u16At(block, 6),
    assetFiltersCrc: i32At(block, 8) >>> 0,
    partialTimestamp: u16At(block, 12),
  }
}
