<script setup lang="ts">
import { computed, reactive, ref, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { plural } from '../../shared/format.ts'
import { typeNameOf } from '../devices/describe.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiSignal from '../ui/UiSignal.vue'
import { useTask } from '../ui/use-task.ts'
import AdditionProgress from './AdditionProgress.vue'
import IdentifyButton from './IdentifyButton.vue'
import LabelInputs from './LabelInputs.vue'
import SetUpConsent from './SetUpConsent.vue'
import { useAdditions } from './use-additions.ts'

const props = defineProps<{ devices: NamedDevice[] }>()
const emit = defineEmits<{ close: [] }>()

const { site, queue, isRunning, knownLabels, duplicateWarning, add } = useAdditions()
const task = useTask()
const mayStart = ref(false)
const hasStarted = ref(false)
/** Fixed when the dialog opens, since a stone stops being new while it is set up. */
const forms = reactive(props.devices.map((device) => ({ device, name: '', room: '', floor: '' })))

const isQueued = ({ mac }: NamedDevice): boolean =>
  queue.value?.rows.some(
    (row) =>
      row.mac === mac && row.status !== 'failed' && row.status !== 'skipped' && row.waitingFor !== 'start',
  ) ?? false
const open = computed(() => (hasStarted.value ? [] : forms.filter(({ device }) => !isQueued(device))))

for (const form of forms) {
  watch(
    () => JSON.stringify(knownLabels(form.device)),
    () => form.name || Object.assign(form, knownLabels(form.device)),
  )
}

/** Stones that are set up together are mostly in one place, so those below follow until they are changed. */
function setPlace(index: number, field: 'room' | 'floor', value: string): void {
  const before = open.value[index]![field]
  for (const form of open.value.slice(index)) {
    if (form[field] !== before) break
    form[field] = value
  }
}

async function start(): Promise<void> {
  await add(open.value)
  hasStarted.value = true
}
</script>

<template>
  <UiDialog
    :title="`Set up ${forms.length === 1 ? 'a stone' : plural(forms.length, 'stone')}`"
    :action="open.length ? 'Set up' : undefined"
    :task="task"
    :disabled="!mayStart || !site"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <p v-if="site === null" class="danger toned">Create or select a site first: it holds the keys.</p>
    <div v-if="open.length" class="stack forms">
      <div
        v-for="(form, index) in open"
        :key="form.device.id"
        role="group"
        :aria-label="form.device.mac ?? form.device.id"
      >
        <div class="row">
          <span class="nowrap">{{ typeNameOf(form.device) }}</span>
          <span class="mono clip">{{ form.device.mac ?? form.device.id }}</span>
          <UiSignal :rssi="form.device.rssi" />
          <span class="grow" />
          <IdentifyButton :device="form.device" :task />
        </div>
        <LabelInputs
          v-model:name="form.name"
          :room="form.room"
          :floor="form.floor"
          :rooms="site?.rooms ?? []"
          :warning="duplicateWarning(form.device, form)"
          :autofocus="index === 0"
          @update:room="setPlace(index, 'room', $event)"
          @update:floor="setPlace(index, 'floor', $event)"
        />
      </div>
    </div>
    <SetUpConsent v-if="open.length" v-model="mayStart" />
    <AdditionProgress v-if="queue" :queue />
    <p v-if="isRunning" class="muted small">The work goes on if you close this.</p>
  </UiDialog>
</template>

<style scoped>
.forms {
  max-height: 250px;
  overflow: auto;
}
.forms > * + * {
  padding-top: 10px;
  border-top: 1px solid var(--line);
}
</style>
