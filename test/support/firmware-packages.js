import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { strToU8, zipSync } from 'fflate'
import {
  initPacketFor,
  simulatedBootloader,
  simulatedImage,
} from '../../src-main/simulator/firmware-image.ts'
import { scratchFolder } from './scratch.js'

export const FILES = { bin_file: 'crownstone.bin', dat_file: 'crownstone.dat' }

/** A zip laid out as a release. `init` changes fields of its init packet, and `files` adds or replaces entries. */
export function packageZip({
  version = '5.7.0',
  size,
  image = simulatedImage(version, size),
  init,
  manifest = { application: FILES },
  files,
  folder = '',
} = {}) {
  const entries = {
    'manifest.json': strToU8(JSON.stringify({ manifest })),
    'crownstone.bin': image,
    'crownstone.dat': initPacketFor(image, init),
    ...files,
  }
  const present = Object.entries(entries).filter(([, content]) => content)
  return zipSync(Object.fromEntries(present.map(([name, content]) => [folder + name, content])))
}

export function packageFile(options) {
  const path = join(scratchFolder(), 'firmware.zip')
  writeFileSync(path, packageZip(options))
  return path
}

export function bootloaderZip(version = '2.2.0', init) {
  const [initPacket, image] = simulatedBootloader(version, init)
  return packageZip({ image, manifest: { bootloader: FILES }, files: { 'crownstone.dat': initPacket } })
}

/** A folder with these files, which are by default the zips of the last bootloader and firmware. */
export function releaseFolder(files = { 'b.zip': bootloaderZip(), 'f.zip': packageZip({ size: 8192 }) }) {
  const folder = scratchFolder()
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

/** Drops the link once at each request that ends or starts an object, before and after it takes effect. */
export function dropAtEveryBoundary(stone, moments = ['before', 'after']) {
  const drops = new Set()
  stone.onDfu = ({ operation, object, offset }) => {
    if (operation !== 'execute' && operation !== 'create') return
    const when = moments.find((moment) => !drops.has(`${moment} ${operation} ${object} ${offset}`))
    return when && drops.add(`${when} ${operation} ${object} ${offset}`) && { fault: 'drop', when }
  }
  return drops
}
