<script setup lang="ts">
import type { PackageInfo } from '../../shared/api/firmware.ts'

defineProps<{ info: PackageInfo }>()
</script>

<template>
  <section class="card padded" aria-label="Package">
    <dl class="facts">
      <div>
        <dt>Package</dt>
        <dd>
          {{ info.fileName }}
          <span v-if="info.simulated" class="badge warning">Simulated: never sent to a real stone</span>
        </dd>
      </div>
      <div>
        <dt>Version in the image</dt>
        <dd>
          <strong>{{ info.version ?? 'Unknown, so no stone is skipped' }}</strong>
        </dd>
      </div>
      <div>
        <dt>Size</dt>
        <dd>{{ Math.round(info.imageBytes / 1024) }} KiB</dd>
      </div>
      <div>
        <dt>Image hash</dt>
        <dd :title="`SHA-256 ${info.imageSha256}`">Matches</dd>
      </div>
      <div>
        <dt>SHA-1 file</dt>
        <dd>{{ info.sha1Checked ? 'Matches' : 'None' }}</dd>
      </div>
    </dl>
  </section>
</template>

<style scoped>
dd {
  overflow-wrap: anywhere;
}
</style>
