export const STONES = 255
export const STONE_IDS = Array.from({ length: STONES }, (_, index) => index + 1)

export async function openStudio(product, { radio, clock, folder }) {
  const workspace = await product.openWorkspace(folder)
  const studio = new product.Studio(workspace, { radio, close: () => radio.close() }, clock)
  studio.sites.create({ name: 'Bench' })
  studio.selectSite('Bench')
  return studio
}

/** Counts the radio's connections, and the time from asking for each until it is closed. */
export function watchLinks(radio, clock) {
  const connect = radio.connect.bind(radio)
  const use = { connections: 0, linkMs: 0 }
  radio.connect = async (...args) => {
    const askedAt = clock.now()
    const link = await connect(...args)
    use.connections++
    void link.closed.then(() => (use.linkMs += clock.now() - askedAt))
    return link
  }
  return use
}

/** A stone's payload number `count`. As in the firmware, every other is a neighbour's and one in 16 the alternative. */
export function payloadOf(product, ownId, count, at) {
  const kind = count % 2 === 1 ? 'externalState' : count % 16 === 14 ? 'alternativeState' : 'state'
  const stoneId = kind === 'externalState' ? (ownId % STONES) + 1 : ownId
  return Object.assign(product.packetAt(at), {
    mode: 'normal',
    kind,
    deviceType: 1,
    stoneId,
    relay: stoneId % 5 !== 0,
    temperatureC: 25 + ((stoneId + (count >> 4)) % 20),
    powerW: stoneId * 4 + ((count * 37) % 400) / 8,
    energyJ: 64 * (stoneId * 1000 + count),
    behaviourEnabled: true,
    externalRssi: -40 - (count % 50),
    behaviourHash: stoneId,
    assetFiltersVersion: 3,
    assetFiltersCrc: count,
  })
}
