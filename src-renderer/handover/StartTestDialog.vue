<script setup lang="ts">
import { computed, ref } from 'vue'
import { useRouter } from 'vue-router'
import { isTestable } from '../../shared/api/handover.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import StoneChecklist from './StoneChecklist.vue'

/** By MAC address. */
const props = defineProps<{ preselected: string[] }>()
const emit = defineEmits<{ close: [] }>()

const router = useRouter()
const listed = useTopic('handoverStones', {})
const stones = computed(() => listed.value ?? [])
const task = useTask()
const macs = ref(props.preselected)
const relay = ref(false)
const choices = computed(() =>
  stones.value.filter(isTestable).map(({ mac, name, room }) => ({ id: mac!, label: name, hint: room ?? '' })),
)

const toRestore = computed(() =>
  stones.value.filter(({ mac, restoreTo }) => restoreTo !== null && macs.value.includes(mac!)),
)

async function start(): Promise<void> {
  await request('handover.test', { macs: macs.value, relay: relay.value })
  emit('close')
  await router.push('/installation/test')
}
</script>

<template>
  <UiDialog
    title="Acceptance test"
    :action="`Test ${plural(macs.length, 'stone')}`"
    :task="task"
    :disabled="!listed || !macs.length"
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
