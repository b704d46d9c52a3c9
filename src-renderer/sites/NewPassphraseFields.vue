<script setup lang="ts">
import { MIN_PASSPHRASE_LENGTH } from './new-passphrase.ts'
import type { NewPassphrase } from './new-passphrase.ts'

withDefaults(defineProps<{ canRemember?: boolean; label?: string; protects?: string }>(), {
  label: 'New passphrase',
  protects: 'the keys of all your sites',
})
const passphrase = defineModel<NewPassphrase>({ required: true })
</script>

<template>
  <div class="row">
    <label class="field grow">
      <span>{{ label }}</span>
      <input
        v-model="passphrase.first"
        type="password"
        autocomplete="new-password"
        :minlength="MIN_PASSPHRASE_LENGTH"
        required
      />
    </label>
    <label class="field grow">
      <span>Once more</span>
      <input v-model="passphrase.second" type="password" autocomplete="new-password" required />
    </label>
  </div>
  <p class="muted small">
    At least {{ MIN_PASSPHRASE_LENGTH }} characters. It encrypts {{ protects }}, and cannot be recovered.
  </p>
  <label v-if="canRemember" class="choice">
    <input v-model="passphrase.remember" type="checkbox" />Remember it in this computer's keychain
  </label>
</template>
