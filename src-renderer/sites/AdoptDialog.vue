<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { computed, ref } from 'vue'
import { canTakeOverSphere } from '../../shared/api/maintenance.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import DeviceChoices from './DeviceChoices.vue'
import LabelFields from './LabelFields.vue'
import { useSites } from './sites-store.ts'

const emit = defineEmits<{ close: [] }>()

const app = useApp()
const sites = useSites()
const task = useTask()
const site = useTopic('site', {})
const strays = useTopic('strays', {})
const deviceId = ref<string | null>(null)
const name = ref('')
const room = ref('')
const takeOver = ref(false)
const adopted = ref<{ title: string; notes: string[] } | null>(null)

const chosen = computed(() => strays.value?.find(({ id }) => id === deviceId.value))
const offersTakeOver = computed(
  () => !app.state?.radio.simulated && !!site.value && canTakeOverSphere(site.value, site.value.stones),
)

async function adopt(): Promise<void> {
  adopted.value = null
  const { stone, notes } = await request('stones.adopt', {
    deviceId: deviceId.value!,
    name: name.value || undefined,
    room: room.value || undefined,
    takeOver: offersTakeOver.value && takeOver.value,
  })
  adopted.value = { title: `Adopted "${stone.name}" with id ${stone.stoneId}.`, notes }
  sites.outcome = null
  deviceId.value = null
  name.value = ''
}
</script>

<template>
  <UiDialog
    title="Adopt stones"
    :action="strays?.length ? 'Adopt' : undefined"
    :task="task"
    :disabled="!chosen"
    @submit="task.run(adopt)"
    @close="emit('close')"
  >
    <p class="muted">
      Some stones hold this site's keys but are missing from its records. Adopting one reads its identity and
      changes nothing on it.
    </p>
    <UiNotice v-if="adopted" :tone="adopted.notes.length ? 'warning' : 'success'" :title="adopted.title">
      <p v-for="note in adopted.notes" :key="note">{{ note }}</p>
    </UiNotice>
    <UiError :error="app.state?.radio.problem" />
    <DeviceChoices v-if="strays?.length" v-model="deviceId" :devices="strays" />
    <p v-else class="row" role="status">
      <LoaderCircle class="spin" />Listening. No such stone has been heard.
    </p>
    <template v-if="chosen && site">
      <LabelFields
        v-model:name="name"
        v-model:room="room"
        :site="site"
        :name-placeholder="`Stone ${chosen.stoneId}`"
      />
      <label v-if="offersTakeOver" class="choice">
        <input v-model="takeOver" type="checkbox" />Give the site this stone's sphere id and iBeacon UUID
      </label>
    </template>
  </UiDialog>
</template>
