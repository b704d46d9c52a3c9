<script setup lang="ts">
import { computed } from 'vue'
import { describeDeviceType } from '../../shared/protocol/device-types.ts'
import { formatAmount } from '../devices/describe.ts'
import { isNew, liveDevice } from './stone.ts'
import type { Stone } from './stone.ts'
import StoneBadges from './StoneBadges.vue'
import StoneLink from './StoneLink.vue'
import { useStoneTable } from './stones-store.ts'
import StoneSignal from './StoneSignal.vue'
import StoneSwitch from './StoneSwitch.vue'
import SwitchButtons from './SwitchButtons.vue'

const { stone, now } = defineProps<{ stone: Stone; now: number; canSetUp: boolean }>()
const emit = defineEmits<{ dim: []; setUp: [] }>()
const store = useStoneTable()

const state = computed(() => stone.device?.state)
const firmware = computed(() => stone.record?.firmware ?? stone.device?.generation)
const details = computed(() => {
  const type = stone.device?.deviceType ?? stone.record?.deviceType
  return [stone.room, type && describeDeviceType(type).name].filter(Boolean).join(' · ')
})
const ticked = computed({
  get: () => store.ticked.has(stone.key),
  set: (on) => (on ? store.ticked.add(stone.key) : store.ticked.delete(stone.key)),
})
</script>

<template>
  <tr :class="{ muted: !liveDevice(stone, now), ticked }">
    <td><input v-model="ticked" type="checkbox" :aria-label="`Select ${stone.label}`" /></td>
    <td>
      <StoneLink :stone
        ><strong>{{ stone.title }}</strong></StoneLink
      >
      <p v-if="stone.record" class="muted small clip" :title="details">{{ details }}</p>
      <p v-if="stone.record?.error" class="danger toned small">{{ stone.record.error.message }}</p>
    </td>
    <td :title="stone.mac ? undefined : stone.device?.id">
      <span class="mono nowrap">{{
        stone.mac ??
        stone.record?.heldFor ??
        (stone.device && !stone.device.via ? 'hidden by the system' : '–')
      }}</span>
      <p v-if="firmware" class="muted small">Firmware {{ firmware }}</p>
    </td>
    <td><StoneBadges :stone /></td>
    <td class="number">{{ stone.stoneId ?? stone.device?.claimedId ?? '–' }}</td>
    <td class="nowrap"><StoneSignal :device="stone.device" :now /></td>
    <td class="number">{{ formatAmount(state?.powerW, 'W') }}</td>
    <td class="number">{{ state?.temperatureC === undefined ? '–' : `${state.temperatureC} °C` }}</td>
    <td><StoneSwitch :device="stone.device" /></td>
    <td class="actions">
      <div v-if="stone.device" class="row">
        <button
          v-if="isNew(stone)"
          class="button compact"
          :aria-label="`Set up ${stone.label}`"
          :disabled="!canSetUp"
          @click="emit('setUp')"
        >
          Set up
        </button>
        <SwitchButtons :device="stone.device" @dim="emit('dim')" />
      </div>
    </td>
  </tr>
</template>

<style scoped>
td {
  height: 50px;
  padding-block: 4px;
}
td:first-child {
  padding-right: 0;
}
.actions {
  padding-left: 0;
}
.ticked {
  background: color-mix(in srgb, var(--accent-soft) 50%, transparent);
}
</style>
