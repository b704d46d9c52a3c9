<script setup lang="ts">
import { Lightbulb, LoaderCircle, Lock, LockOpen, SlidersHorizontal } from '@lucide/vue'
import { computed } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { formatDuration, STONE_ERROR_LABELS } from '../../shared/format.ts'
import { isListenOnly, LISTEN_ONLY_NOTICE } from '../../shared/protocol/legacy/generations.ts'
import { useApp } from '../shell/app-store.ts'
import UiSignal from '../ui/UiSignal.vue'
import { useChosenStone } from './chosen-stone.ts'
import { groupOf, GROUPS, intensityOf, labelOf, titleOf, typeNameOf } from './describe.ts'
import { useDevices } from './devices-store.ts'

/** A stone advertises many times a second, and reports to the mesh about once a minute. */
const SILENT_AFTER_S = { radio: 15, serial: 15, mesh: 150 }

const props = defineProps<{ device: NamedDevice; now: number }>()
const emit = defineEmits<{ dim: [] }>()
const app = useApp()
const store = useDevices()
const chosen = useChosenStone()

const group = computed(() => GROUPS[groupOf(props.device)])
const label = computed(() => labelOf(props.device))
const intensity = computed(() => intensityOf(props.device))
const locked = computed(() => props.device.state?.flags?.switchLocked ?? false)
const silentFor = computed(() => (props.now - props.device.lastSeen) / 1000)
const silent = computed(() => silentFor.value > SILENT_AFTER_S[props.device.via ?? 'radio'])
const listenOnly = computed(() => isListenOnly(props.device.generation))
const details = computed(() => [props.device.room, typeNameOf(props.device)].filter(Boolean).join(' · '))
</script>

<template>
  <tr :class="{ muted: silent }">
    <td>
      <RouterLink to="/inspector" class="name" @click="chosen.id = device.id"
        ><strong>{{ titleOf(device) }}</strong></RouterLink
      >
      <p v-if="device.name" class="muted small">{{ details }}</p>
    </td>
    <td :title="device.mac ? undefined : device.id">
      <span class="mono nowrap">{{ device.mac ?? (device.via ? '–' : 'hidden by the system') }}</span>
      <p v-if="device.generation" class="muted small">Firmware {{ device.generation }}</p>
    </td>
    <td>
      <div class="row wrap badges">
        <span v-if="group !== GROUPS.open" class="badge" :class="group.tone">{{ group.label }}</span>
        <span
          v-if="device.unencrypted"
          class="badge warning"
          title="Anyone nearby can switch it and read its keys."
          >Unencrypted</span
        >
        <span v-if="listenOnly" class="badge warning" :title="LISTEN_ONLY_NOTICE">Listen only</span>
        <span v-if="device.simulated && !app.state?.radio.simulated" class="badge simulated">Simulated</span>
        <span v-for="error in device.state?.errors" :key="error" class="badge danger">
          {{ STONE_ERROR_LABELS[error] }}
        </span>
      </div>
    </td>
    <td class="number">{{ device.stoneId ?? device.claimedId ?? '–' }}</td>
    <td class="nowrap">
      <span v-if="silent" class="small">Silent for {{ formatDuration(silentFor) }}</span>
      <span v-else-if="device.via" class="muted small">{{
        device.via === 'mesh' ? 'Through the mesh' : 'On the port'
      }}</span>
      <UiSignal v-else :rssi="device.rssi" />
    </td>
    <td class="number">
      {{ device.state?.powerW === undefined ? '–' : `${device.state.powerW.toFixed(1)} W` }}
    </td>
    <td class="number">
      {{ device.state?.temperatureC === undefined ? '–' : `${device.state.temperatureC} °C` }}
    </td>
    <td>
      <div v-if="intensity !== null" class="row">
        <button
          class="toggle"
          role="switch"
          :aria-checked="intensity > 0"
          :aria-label="`Switch ${label}`"
          :disabled="locked || listenOnly"
          @click="store.act(device, { type: 'switch', intensity: intensity > 0 ? 0 : 100 })"
        />
        <LoaderCircle
          v-if="store.busyIds.has(device.id)"
          class="spin muted"
          role="img"
          aria-label="Working"
        />
        <span v-else class="muted small">{{
          intensity === 100 ? 'On' : intensity ? `${intensity}%` : 'Off'
        }}</span>
      </div>
      <template v-else>–</template>
    </td>
    <td class="actions">
      <div v-if="intensity !== null && !listenOnly" class="row">
        <template v-if="device.validated || (device.unencrypted && device.mode === 'normal')">
          <button
            class="button quiet icon"
            title="Dim"
            :aria-label="`Dim ${label}`"
            :disabled="locked"
            @click="emit('dim')"
          >
            <SlidersHorizontal />
          </button>
          <button
            v-if="device.via !== 'mesh' && !device.unencrypted"
            class="button quiet icon"
            :title="locked ? 'Unlock the switch' : 'Lock the switch'"
            :aria-label="`Lock ${label}`"
            :aria-pressed="locked"
            @click="store.act(device, { type: 'lock', on: !locked })"
          >
            <Lock v-if="locked" class="warning toned" /><LockOpen v-else />
          </button>
        </template>
        <button
          v-if="device.via !== 'mesh'"
          class="button quiet icon"
          title="Identify: switches its load and back"
          :aria-label="`Identify ${label}`"
          :disabled="locked"
          @click="store.act(device, { type: 'identify' })"
        >
          <Lightbulb />
        </button>
      </div>
    </td>
  </tr>
</template>

<style scoped>
td {
  height: 52px;
  padding-block: 5px;
}
.name {
  color: inherit;
  text-decoration: none;
}
.name:hover {
  text-decoration: underline;
}
.badges {
  gap: 3px;
}
</style>
