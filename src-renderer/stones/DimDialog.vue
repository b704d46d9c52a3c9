<script setup lang="ts">
import { computed, ref } from 'vue'
import { UNGUARDED_DIMMING_WARNING } from '../../shared/api/devices.ts'
import type { NamedDevice, SwitchAction } from '../../shared/api/devices.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { intensityOf, labelOf } from '../devices/describe.ts'

const props = defineProps<{ device: NamedDevice }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const intensity = ref(intensityOf(props.device) ?? 50)
const isDimmable = ref(false)
const allowed = computed(() => props.device.state?.flags?.dimmingAllowed)

const act = (action: SwitchAction): Promise<void> =>
  request('devices.act', { deviceId: props.device.id, action })

async function dim(): Promise<void> {
  if (!allowed.value && !props.device.unencrypted) await act({ type: 'allowDimming', on: true })
  await act({ type: 'switch', intensity: intensity.value, dimmable: isDimmable.value })
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Dim ${labelOf(device)}`"
    :action="`Set to ${intensity}%`"
    :task="task"
    :disabled="!allowed && !isDimmable"
    @submit="task.run(dim)"
    @close="emit('close')"
  >
    <label class="field">
      <span>Level</span>
      <input v-model.number="intensity" type="range" min="0" max="100" />
    </label>
    <p v-if="allowed" class="muted small">
      Dimming is allowed on this stone.
      <button type="button" class="link" @click="task.run(() => act({ type: 'allowDimming', on: false }))">
        Forbid dimming
      </button>
    </p>
    <template v-else-if="device.unencrypted">
      <UiNotice tone="warning" title="This stone does not protect its load">{{
        UNGUARDED_DIMMING_WARNING
      }}</UiNotice>
      <label class="choice"><input v-model="isDimmable" type="checkbox" />The load is a dimmable lamp</label>
    </template>
    <template v-else>
      <UiNotice tone="warning" title="Dimming is not allowed on this stone yet">
        Dimming anything but a small dimmable lamp can damage the load and the stone.
      </UiNotice>
      <label class="choice"
        ><input v-model="isDimmable" type="checkbox" />The load is a dimmable lamp: allow dimming</label
      >
    </template>
  </UiDialog>
</template>
