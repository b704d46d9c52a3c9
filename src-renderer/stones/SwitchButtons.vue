<script setup lang="ts">
import { Lightbulb, Lock, LockOpen, SlidersHorizontal } from '@lucide/vue'
import { computed } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { isListenOnly } from '../../shared/protocol/legacy/generations.ts'
import { intensityOf, isLocked, labelOf } from '../devices/describe.ts'
import { useStoneTable } from './stones-store.ts'

/** Icons alone, unless `worded`. */
const { device, worded } = defineProps<{ device: NamedDevice; worded?: boolean }>()
const emit = defineEmits<{ dim: [] }>()
const store = useStoneTable()

const label = computed(() => labelOf(device))
const locked = computed(() => isLocked(device))
const look = computed(() => (worded ? 'button compact' : 'button quiet icon'))
</script>

<template>
  <template v-if="intensityOf(device) !== null && !isListenOnly(device.generation)">
    <template v-if="device.validated || (device.unencrypted && device.mode === 'normal')">
      <button :class="look" title="Dim" :aria-label="`Dim ${label}`" :disabled="locked" @click="emit('dim')">
        <SlidersHorizontal /><template v-if="worded">Dim</template>
      </button>
      <button
        v-if="device.via !== 'mesh' && !device.unencrypted"
        :class="look"
        :title="locked ? 'Unlock the switch' : 'Lock the switch'"
        :aria-label="`Lock ${label}`"
        :aria-pressed="locked"
        @click="store.act(device, { type: 'lock', on: !locked })"
      >
        <Lock v-if="locked" class="warning toned" /><LockOpen v-else />
        <template v-if="worded">{{ locked ? 'Locked' : 'Lock' }}</template>
      </button>
    </template>
    <button
      v-if="device.via !== 'mesh'"
      :class="look"
      title="Identify: switches its load and back"
      :aria-label="`Identify ${label}`"
      :disabled="locked"
      @click="store.act(device, { type: 'identify' })"
    >
      <Lightbulb /><template v-if="worded">Identify</template>
    </button>
  </template>
</template>
