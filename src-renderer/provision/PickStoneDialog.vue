<script setup lang="ts">
import { computed, ref, watch } from 'vue'
import { FRESH_MS, nearestFirst } from '../../shared/nearest.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import DeviceChoices from '../sites/DeviceChoices.vue'
import UiDialog from '../ui/UiDialog.vue'
import UiError from '../ui/UiError.vue'
import { useNow } from '../ui/use-now.ts'
import { useTask } from '../ui/use-task.ts'
import IdentifyButton from './IdentifyButton.vue'
import { macOf } from './use-additions.ts'

/** `taken` holds the addresses that the plan has already. */
const props = defineProps<{ name: string; taken: (string | null)[] }>()
const emit = defineEmits<{ pick: [mac: string]; close: [] }>()

const app = useApp()
const task = useTask()
const now = useNow()
const devices = useTopic('devices', {})
const chosenId = ref<string | null>(null)
const isPointedAt = ref(false)
const order = ref<string[]>([])

const inRange = computed(() =>
  (devices.value ?? [])
    .filter(({ mode, name, via }) => !via && (mode === 'setup' || name !== null))
    .filter(({ mac, lastSeen }) => now.value - lastSeen <= FRESH_MS && !(mac && props.taken.includes(mac)))
    .sort((a, b) => Number(b.mode === 'setup') - Number(a.mode === 'setup') || nearestFirst(a, b)),
)
// The list stands still under the pointer, and once a stone is chosen.
watch(inRange, (stones) => {
  const kept = isPointedAt.value || chosenId.value ? order.value : []
  order.value = [...new Set([...kept, ...stones.map(({ id }) => id)])]
})
const choices = computed(() =>
  order.value.flatMap((id) => inRange.value.find((stone) => stone.id === id) ?? []),
)
const chosen = computed(() => choices.value.find(({ id }) => id === chosenId.value))

async function pick(): Promise<void> {
  emit('pick', await macOf(chosen.value!))
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Choose the stone for ${name}`"
    action="Take its address"
    :task="task"
    :disabled="!chosen"
    @submit="task.run(pick)"
    @close="emit('close')"
  >
    <UiError :error="app.state?.radio.problem" />
    <template v-if="choices.length">
      <p class="muted">The stones in range that no row names. New ones come first, the nearest on top.</p>
      <DeviceChoices
        v-model="chosenId"
        :devices="choices"
        @pointerenter="isPointedAt = true"
        @pointerleave="isPointedAt = false"
      />
    </template>
    <p v-else class="muted" role="status">
      Listening for a stone that no row names. Check that it has power.
    </p>
    <div v-if="chosen"><IdentifyButton :device="chosen" :task /></div>
  </UiDialog>
</template>
