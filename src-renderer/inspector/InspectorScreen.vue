<script setup lang="ts">
import { Microscope } from '@lucide/vue'
import { computed, ref } from 'vue'
import { useTopic } from '../api/use-topic.ts'
import { useChosenStone } from '../devices/chosen-stone.ts'
import StonePicker from '../devices/StonePicker.vue'
import { useApp } from '../shell/app-store.ts'
import NoRadio from '../support/NoRadio.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import StoneInspector from './StoneInspector.vue'
import type { Tab } from './tabs.ts'

const app = useApp()
const chosen = useChosenStone()
const heard = useTopic('devices', {})
const tab = ref<Tab>('overview')

const devices = computed(() => heard.value ?? [])
const device = computed(() => devices.value.find(({ id }) => id === chosen.id))
const problem = computed(() => app.state?.radio.problem)
</script>

<template>
  <div class="screen">
    <UiHeader title="Inspector" subtitle="What one stone knows about itself, read over a connection">
      <StonePicker :devices />
    </UiHeader>
    <StoneInspector v-if="device" :key="`${app.site?.id} ${device.id}`" v-model:tab="tab" :device />
    <section v-else class="card fill">
      <UiEmpty v-if="devices.length" :icon="Microscope" title="Choose a stone">
        See its versions, errors, history and waveforms, or send it a command.
      </UiEmpty>
      <NoRadio v-else-if="problem" :problem />
      <UiEmpty v-else title="Listening for stones…"
        >A stone shows here within seconds of getting power.</UiEmpty
      >
    </section>
  </div>
</template>
