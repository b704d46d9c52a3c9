<script setup lang="ts">
import { computed, ref, watchEffect } from 'vue'
import type { FiltersView } from '../../shared/api/assets.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { labelOf } from '../devices/describe.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ view: FiltersView }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const toasts = useToasts()
const devices = useTopic('devices', {})
const route = ref<string>()
const replaceUnknown = ref(false)
const mustConfirm = ref(false)

const DONGLE = 'dongle'
const routes = computed(() => {
  const tooOld = props.view.stones.filter(({ status }) => status === 'unsupported').map((one) => one.stoneId)
  const stones = (devices.value ?? [])
    .filter(({ stoneId, via }) => !via && stoneId !== null && !tooOld.includes(stoneId))
    .sort((a, b) => a.stoneId! - b.stoneId!)
    .map((device) => ({
      id: device.id,
      label: `${labelOf(device)}, over Bluetooth`,
      rssi: device.rssi ?? -127,
    }))
  return [...(props.view.dongleConnected ? [{ id: DONGLE, label: 'The dongle', rssi: 0 }] : []), ...stones]
})
watchEffect(() => (route.value ??= routes.value.toSorted((a, b) => b.rssi - a.rssi)[0]?.id))
watchEffect(() => (mustConfirm.value ||= task.error?.code === 'CONFIRMATION_REQUIRED'))

async function upload(): Promise<void> {
  const { committed, masterVersion } = await request('filters.upload', {
    deviceId: route.value === DONGLE ? undefined : route.value,
    replaceUnknown: replaceUnknown.value,
  })
  toasts.show(
    committed
      ? `Committed as version ${masterVersion}. The mesh now spreads it.`
      : `That stone has these filters already, as version ${masterVersion}.`,
  )
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="
      view.filters.length
        ? `Upload ${plural(view.filters.length, 'filter')}`
        : 'Remove all filters from the stones'
    "
    action="Upload"
    :task
    :disabled="!route || (mustConfirm && !replaceUnknown)"
    @submit="task.run(upload)"
    @close="emit('close')"
  >
    <p>One stone gets the filters and passes them on. They replace the filters on every stone of the site.</p>
    <label v-if="routes.length" class="field">
      <span>Through</span>
      <select v-model="route" aria-label="Through">
        <option v-for="{ id, label } in routes" :key="id" :value="id">{{ label }}</option>
      </select>
    </label>
    <UiNotice v-else tone="warning" title="No way to the stones yet">
      Connect a dongle, or move close to a stone of this site.
    </UiNotice>
    <label v-if="mustConfirm" class="choice">
      <input v-model="replaceUnknown" type="checkbox" />Replace the filters that came from elsewhere
    </label>
    <progress
      v-if="view.progress"
      :value="view.progress.done"
      :max="view.progress.total"
      aria-label="Upload"
    />
  </UiDialog>
</template>

<style scoped>
progress {
  width: 100%;
  accent-color: var(--accent);
}
</style>
