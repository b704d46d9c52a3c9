<script setup lang="ts">
import { Footprints } from '@lucide/vue'
import { computed, nextTick, reactive, ref, useTemplateRef, watch } from 'vue'
import { LEAVE_WORDS } from '../../shared/api/queue.ts'
import { plural } from '../../shared/format.ts'
import { FRESH_MS, steadyNearest } from '../../shared/nearest.ts'
import { useTopic } from '../api/use-topic.ts'
import { typeNameOf } from '../devices/describe.ts'
import { useApp } from '../shell/app-store.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiError from '../ui/UiError.vue'
import UiSignal from '../ui/UiSignal.vue'
import { useNow } from '../ui/use-now.ts'
import { useTask } from '../ui/use-task.ts'
import AdditionProgress from './AdditionProgress.vue'
import IdentifyButton from './IdentifyButton.vue'
import LabelInputs from './LabelInputs.vue'
import { usePlan } from './plan-store.ts'
import SetUpConsent from './SetUpConsent.vue'
import UnfinishedNotice from './UnfinishedNotice.vue'
import { useAdditions } from './use-additions.ts'

const emit = defineEmits<{ close: [] }>()

const { view, site, queue, isRunning, knownLabels, duplicateWarning, add } = useAdditions()
const app = useApp()
const plans = usePlan()
const task = useTask()
const now = useNow()
const devices = useTopic('devices', {})
const inputs = useTemplateRef('inputs')
const mayStart = ref(false)
const isWalking = ref(false)
const labels = reactive({ name: '', room: '', floor: '' })
const rejected = reactive(new Set<string>())
const offeredId = ref<string | null>(null)
/** Once a stone is identified or being named, no other takes its place: not even if it falls silent. */
const isHeld = ref(false)
/** The studio lists it a moment later. */
const lastAddedId = ref<string | null>(null)

const candidates = computed(() => {
  const queued = new Set(queue.value?.rows.filter(({ status }) => status !== 'skipped').map(({ mac }) => mac))
  return (devices.value ?? []).filter(
    ({ id, mac, mode, via, lastSeen }) =>
      mode === 'setup' &&
      !via &&
      now.value - lastSeen <= FRESH_MS &&
      !queued.has(mac) &&
      !rejected.has(id) &&
      id !== lastAddedId.value,
  )
})
const offered = computed(() => candidates.value.find(({ id }) => id === offeredId.value))
const known = computed(() => offered.value && knownLabels(offered.value))

watch([candidates, isHeld], () => {
  if (!isHeld.value || offeredId.value === null)
    offeredId.value = steadyNearest(candidates.value, offeredId.value)?.id ?? null
})
watch(queue, () => (lastAddedId.value = null))

function offerAnother(): void {
  rejected.add(offeredId.value!)
  isHeld.value = false
}

async function submit(): Promise<void> {
  const device = offered.value
  if (isWalking.value && device) {
    isHeld.value = true
    await add([{ device, ...labels }])
    lastAddedId.value = device.id
    labels.name = ''
  }
  isWalking.value = true
  isHeld.value = false
  rejected.clear()
  await nextTick()
  inputs.value?.focus()
}
</script>

<template>
  <UiDialog
    title="Add stones"
    :action="isWalking ? 'Set up this stone' : 'Start walking'"
    close-label="Close"
    :task="task"
    :disabled="!site || (isWalking ? !offered : !mayStart)"
    @submit="task.run(submit)"
    @close="emit('close')"
  >
    <p v-if="site === null" class="danger toned">Create or select a site first: it holds the keys.</p>
    <UnfinishedNotice :stones="view?.unfinished ?? []" />
    <template v-if="!isWalking">
      <AdditionProgress v-if="queue" :queue />
      <p class="muted">Walk up to each new stone and name it. It is set up while you go on to the next.</p>
      <SetUpConsent v-model="mayStart" />
    </template>
    <template v-else>
      <UiError :error="queue ? null : app.state?.radio.problem" />
      <section class="card padded stack offer" aria-label="Nearest new stone">
        <div class="row">
          <Footprints class="mark" />
          <template v-if="offered">
            <strong class="nowrap">{{ typeNameOf(offered) }}</strong>
            <span class="mono clip">{{ offered.mac ?? offered.id }}</span>
            <UiSignal :rssi="offered.rssi" />
          </template>
          <span v-else-if="isHeld && offeredId">That stone is no longer heard. Move closer.</span>
          <span v-else>Listening for a new stone. Check that it has power.</span>
        </div>
        <div class="row actions">
          <IdentifyButton v-if="offered" :device="offered" :task @click="isHeld = true" />
          <button v-if="offeredId" type="button" class="button compact" @click="offerAnother">
            Not this one
          </button>
          <button v-if="rejected.size" type="button" class="button quiet compact" @click="rejected.clear()">
            Offer all again
          </button>
          <span class="grow" />
          <span v-if="offered && candidates.length > 1" class="muted small nowrap">{{
            plural(candidates.length - 1, 'other')
          }}</span>
        </div>
        <p v-if="known && known.name !== labels.name" class="small">
          It is known as "{{ known.name }}".
          <button type="button" class="link" @click="(Object.assign(labels, known), (isHeld = true))">
            Use that name
          </button>
        </p>
      </section>
      <LabelInputs
        ref="inputs"
        v-model:name="labels.name"
        v-model:room="labels.room"
        v-model:floor="labels.floor"
        :rooms="site?.rooms ?? []"
        :warning="duplicateWarning(offered, labels)"
        @update:name="isHeld = true"
      />
      <p class="muted small">
        Setup switches the load on, and it is then {{ LEAVE_WORDS[plans.leave] }}.
        <template v-if="isRunning">The work goes on if you close this.</template>
      </p>
      <AdditionProgress v-if="queue" :queue />
    </template>
  </UiDialog>
</template>

<style scoped>
.offer {
  gap: 8px;
  border-color: var(--accent);
  background: var(--accent-soft);
}
svg.mark {
  color: var(--accent);
}
.actions {
  min-height: 28px;
}
</style>
