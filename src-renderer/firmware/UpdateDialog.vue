<script setup lang="ts">
import { computed, ref } from 'vue'
import {
  isUnofficial,
  packagesOf,
  UNKNOWN_DFU_WARNING,
  UNOFFICIAL_WARNING,
  UPDATE_WARNING,
} from '../../shared/api/firmware.ts'
import type { Offer, UpdateCandidate } from '../../shared/api/firmware.ts'
import { plural } from '../../shared/format.ts'
import { describePlan, planUpdate } from '../../shared/update-plan.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ offer: Offer; stones: UpdateCandidate[] }>()
const emit = defineEmits<{ close: [] }>()
const task = useTask()
const force = ref(false)
const trusted = ref(false)

const { firmware, bootloader } = props.offer
const shown = { firmware, bootloader }
const version = firmware?.version
const unofficial = packagesOf(shown).some(isUnofficial)
const macs = props.stones.map(({ mac }) => mac)
const strangers = props.stones.filter(({ listed, mode }) => !listed && mode === 'dfu').map(({ mac }) => mac)

const plans = computed(() => {
  const counts = new Map<string, number>()
  for (const stone of props.stones) {
    const text = describePlan(planUpdate(stone, shown, force.value), stone, shown)
    counts.set(text, (counts.get(text) ?? 0) + 1)
  }
  return counts
})

async function start(): Promise<void> {
  const { imageSha256 } = (firmware ?? bootloader)!
  await request('firmware.start', {
    imageSha256,
    bootloaderSha256: bootloader?.imageSha256,
    macs,
    force: force.value,
  })
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Update ${plural(macs.length, 'stone')}${version ? ` to ${version}` : ''}`"
    action="Start the update"
    :task="task"
    :disabled="unofficial && !trusted"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <ul aria-label="Steps">
      <li v-for="[text, count] in plans" :key="text">
        <strong>{{ plural(count, 'stone') }}:</strong> {{ text }}
      </li>
    </ul>
    <UiNotice v-if="unofficial" tone="danger">{{ UNOFFICIAL_WARNING }}</UiNotice>
    <UiNotice tone="warning">{{ UPDATE_WARNING }}</UiNotice>
    <UiNotice
      v-if="strangers.length"
      tone="danger"
      :title="`Not in the site's records: ${strangers.join(', ')}`"
    >
      {{ UNKNOWN_DFU_WARNING }}
    </UiNotice>
    <p>
      Each stone is asked for its versions again, and keeps its keys and settings. The first goes alone, and
      if its update fails no other is started. Stay in range, and keep this computer awake.
    </p>
    <label v-if="version" class="choice">
      <input v-model="force" type="checkbox" />Also stones that have {{ version }} or newer
    </label>
    <label v-if="unofficial" class="choice"
      ><input v-model="trusted" type="checkbox" />I trust this unofficial firmware</label
    >
  </UiDialog>
</template>

<style scoped>
ul {
  margin: 0;
  padding-left: 18px;
}
</style>
