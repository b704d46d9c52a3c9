<script setup lang="ts">
import { packagesOf, SIGNATURE_LABELS } from '../../shared/api/firmware.ts'
import type { Offer, ReleaseFolder } from '../../shared/api/firmware.ts'
import { plural } from '../../shared/format.ts'

defineProps<{ offer: Offer; folder: ReleaseFolder | null }>()
const emit = defineEmits<{ version: [version: string] }>()

/** The list shows the version that is loaded, also when loading another fails. */
function choose(list: HTMLSelectElement, loaded: string): void {
  emit('version', list.value)
  list.value = loaded
}
</script>

<template>
  <section class="card packages" aria-label="Package">
    <table aria-label="Packages">
      <thead>
        <tr>
          <th>Package</th>
          <th>Version in the image</th>
          <th>File</th>
          <th>Signature</th>
          <th class="number">Size</th>
          <th>Checked</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="info in packagesOf(offer)" :key="info.kind">
          <td>{{ info.kind === 'firmware' ? 'Firmware' : 'Bootloader' }}</td>
          <td>
            <select
              v-if="info.kind === 'firmware' && folder && folder.versions.length > 1"
              aria-label="Firmware version"
              :value="info.version"
              @change="choose($event.target as HTMLSelectElement, info.version!)"
            >
              <option v-for="version in folder.versions" :key="version">{{ version }}</option>
            </select>
            <strong v-else>{{ info.version ?? 'Unknown, so no stone is skipped' }}</strong>
          </td>
          <td class="file">{{ info.fileName }}</td>
          <td>
            <span v-if="info.simulated" class="badge warning">Simulated: never sent to a real stone</span>
            <span v-else class="badge" :class="info.signature === 'official' ? 'success' : 'danger'">
              {{ SIGNATURE_LABELS[info.signature] }}
            </span>
          </td>
          <td class="number nowrap">{{ Math.round(info.imageBytes / 1024) }} KiB</td>
          <td :title="`SHA-256 ${info.imageSha256}`">
            Image hash{{ info.sha1Checked ? ', SHA-1 file' : '' }}
          </td>
        </tr>
      </tbody>
    </table>
    <details v-if="folder?.ignored.length" class="small">
      <summary>{{ plural(folder.ignored.length, 'zip') }} of the folder left out</summary>
      <ul tabindex="0" aria-label="Zips left out">
        <li v-for="{ fileName, reason } in folder.ignored" :key="fileName">
          <strong>{{ fileName }}:</strong> {{ reason }}
        </li>
      </ul>
    </details>
  </section>
</template>

<style scoped>
.packages {
  flex: none;
  overflow: hidden;
}
.file,
li {
  overflow-wrap: anywhere;
}
details {
  padding: 8px 12px;
  border-top: 1px solid var(--line);
}
summary {
  cursor: pointer;
}
ul {
  max-height: 90px;
  margin: 6px 0 0;
  padding-left: 18px;
  overflow: auto;
}
</style>
