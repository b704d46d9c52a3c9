import { defineStore } from 'pinia'
import { ref } from 'vue'
import { PACKET_KINDS, passes } from '../../shared/api/stream.ts'
import type { Packet, PacketFilter } from '../../shared/api/stream.ts'
import { matchesSearch } from '../ui/search.ts'
import { TRUST } from './describe.ts'

/** The filters outlast the screen, and so a seek. */
export const useStreamFilters = defineStore('stream filters', () => {
  const filter = ref<PacketFilter>({})
  const search = ref('')

  /** `only` names a stone in place of the chosen one. */
  function testFor(only?: string): (packet: Packet) => boolean {
    // Copied, so that testing 50,000 packets reads nothing reactive.
    const [chosen, query] = [{ ...filter.value, ...(only && { deviceId: only }) }, search.value.trim()]
    return (packet: Packet): boolean => {
      if (!passes(packet, chosen)) return false
      if (query === '') return true
      const { name, deviceId, kind, trust, summary, raw, decrypted } = packet
      return matchesSearch(query, [
        name,
        deviceId,
        PACKET_KINDS[kind],
        TRUST[trust].label,
        summary,
        raw,
        decrypted,
      ])
    }
  }

  function reset(): void {
    filter.value = {}
    search.value = ''
  }

  return { filter, search, testFor, reset }
})
