<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { onMounted, ref, useTemplateRef } from 'vue'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import { useDemo } from './use-demo.ts'

const app = useApp()
const task = useTask()
const openDemo = useDemo()
const passphrase = ref('')
const remember = ref(false)
const input = useTemplateRef('input')

async function unlock(): Promise<void> {
  await task.run(() => request('vault.unlock', { passphrase: passphrase.value, remember: remember.value }))
  input.value?.select()
}
onMounted(() => input.value?.focus())
</script>

<template>
  <form class="card stack" @submit.prevent="unlock">
    <h1>Unlock your keys</h1>
    <p class="muted">
      The keys in <span class="mono">{{ app.state?.workspaceFolder }}</span> are encrypted.
    </p>
    <label class="field">
      <span>Passphrase</span>
      <input ref="input" v-model="passphrase" type="password" autocomplete="current-password" required />
    </label>
    <label v-if="app.state?.keychain !== 'unavailable'" class="choice">
      <input v-model="remember" type="checkbox" />Remember it in this computer's keychain
    </label>
    <UiError :error="task.error" />
    <button class="button primary"><LoaderCircle v-if="task.pending" class="spin" />Unlock</button>
    <button type="button" class="button quiet" @click="openDemo">Open the demo site</button>
  </form>
</template>

<style scoped>
form {
  width: 420px;
  margin: auto;
  padding: 28px 28px 18px;
  overflow-wrap: anywhere;
}
</style>
