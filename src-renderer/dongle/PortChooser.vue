<script setup lang="ts">
import { LoaderCircle, RefreshCw } from '@lucide/vue'
import { onMounted, ref, shallowRef } from 'vue'
import type { DongleStatus, PortInfo } from '../../shared/api/dongle.ts'
import { errorText } from '../../shared/api/errors.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ status: DongleStatus }>()
const app = useApp()
const [listing, connecting] = [useTask(), useTask()]
const ports = shallowRef<PortInfo[]>([])
const port = ref(props.status.port ?? '')

const describe = ({ path, manufacturer, usbId }: PortInfo): string =>
  [path, manufacturer, usbId].filter(Boolean).join(' · ')
const connect = (name: string) => connecting.run(() => request('dongle.connect', { port: name }))
const list = () =>
  listing.run(async () => {
    ports.value = await request('dongle.ports', {})
    port.value ||= ports.value.find(({ likely }) => likely)?.path ?? ''
  })

onMounted(() => app.state?.demo || list())
</script>

<template>
  <section class="card padded stack" aria-label="Port">
    <form class="row" @submit.prevent="connect(port.trim())">
      <template v-if="!app.state?.demo">
        <input
          v-model="port"
          class="grow"
          aria-label="Port"
          placeholder="/dev/ttyUSB0, COM3 or tcp://HOST:PORT"
          spellcheck="false"
        />
        <select
          v-if="ports.length"
          aria-label="Serial ports"
          :value="ports.some(({ path }) => path === port) ? port : ''"
          @change="port = ($event.target as HTMLSelectElement).value"
        >
          <option value="" disabled>Choose a serial port</option>
          <option v-for="one in ports" :key="one.path" :value="one.path">{{ describe(one) }}</option>
        </select>
        <button
          type="button"
          class="button quiet icon"
          title="List the ports again"
          aria-label="List the ports again"
          @click="list"
        >
          <RefreshCw :class="{ spin: listing.pending }" />
        </button>
        <button class="button primary" :disabled="!port.trim()">
          <LoaderCircle v-if="status.state === 'connecting'" class="spin" />Connect
        </button>
      </template>
      <button type="button" class="button" :disabled="!!app.state?.replay" @click="connect('sim')">
        Use a simulated dongle
      </button>
    </form>
    <UiError v-if="connecting.error ?? status.problem" :error="connecting.error ?? status.problem" />
    <p v-else-if="!app.state?.demo" class="muted small">
      {{
        listing.error
          ? errorText(listing.error)
          : 'Plug in a Crownstone USB dongle or a development board. Only the port that you choose is opened.'
      }}
    </p>
  </section>
</template>

<style scoped>
select {
  max-width: 280px;
}
</style>
