<script setup lang="ts">
import { computed, ref } from 'vue'
import { isTestable } from '../../shared/api/handover.ts'
import type { TestedStone } from '../../shared/api/handover.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import StoneChecklist from '../config/StoneChecklist.vue'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ stones: TestedStone[]; preselected: TestedStone[] }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const macs = ref(props.preselected.filter(isTestable).map(({ mac }) => mac!))
const relay = ref(false)
const choices = computed(() =>
  props.stones.filter(isTestable).map(({ mac, name, room }) => ({ id: mac!, label: name, hint: room ?? '' })),
)

const toRestore = computed(() =>
  props.stones.filter(({ mac, restoreTo }) => restoreTo !== null && macs.value.includes(mac!)),
)

async function start(): Promise<void> {
  await request('handover.test', { macs: macs.value, relay: relay.value })
  emit('close')
}
</script>

<template>
  <UiDialog
    title="Acceptance test"
    :action="`Test ${plural(macs.length, 'stone')}`"
    :task="task"
    :disabled="!macs.length"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <StoneChecklist v-model="macs" :stones="choices" />
    <label class="choice"><input v-model="relay" type="checkbox" />Also test the relay and the load</label>
    <UiNotice v-if="relay" tone="warning" title="Each load is switched for a few seconds.">
      What is on goes off, what is off comes on, and both are put back. Leave out computers and anything that
      must not start by itself. Locked stones are left alone.
    </UiNotice>
    <p v-else-if="toRestore.length === 0" class="muted small">
      The test only reads. Its results replace those of the stones' last test.
    </p>
    <UiNotice
      v-if="toRestore.length > 0"
      tone="warning"
      title="A relay test was cut short, so this test may switch a load."
    >
      It puts back {{ toRestore.map(({ name, restoreTo }) => `${name} (${restoreTo})`).join(', ') }}.
    </UiNotice>
  </UiDialog>
</template>
