import { Html } from '../../../shared/html.ts'

/** Every result is a word as well as a colour, so that a black and white print says the same. */
export const REPORT_STYLE = new Html(`
@page {
  size: A4 landscape;
  margin: 11mm 12mm 14mm;
  @bottom-right { content: 'Page ' counter(page) ' of ' counter(pages); font: 8pt sans-serif; color: #566270; }
}
* { box-sizing: border-box; print-color-adjust: exact; }
body { max-width: 1180px; margin: 24px auto; padding: 0 16px; background: #fff; color: #17202a;
  font: 9.5pt/1.4 system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
@media print { body { max-width: none; margin: 0; padding: 0; font-size: 8.5pt; } }
h1 { margin: 6px 0 0; font-size: 20pt; line-height: 1.2; }
h2 { margin: 18px 0 4px; font-size: 12pt; break-after: avoid; }
p { margin: 3px 0; }
h2 + p { break-after: avoid; }
table { width: 100%; border-collapse: collapse; table-layout: fixed; font-variant-numeric: tabular-nums; }
th, td { padding: 0; text-align: left; vertical-align: top; }
.running { display: flex; gap: 12px; align-items: baseline; justify-content: space-between; margin-bottom: 8px;
  padding-bottom: 5px; border-bottom: 2px solid #0b6b78; color: #566270; }
.simulated { flex: none; padding: 1px 8px; border: 1px solid; border-radius: 4px; background: #eee9fc; color: #5b3bb0; }
.list th, .list td { padding: 3px 5px; border-bottom: 1px solid #e0e4e9; }
.list tr, .whole { break-inside: avoid; }
.list thead th { border-bottom-color: #566270; color: #566270; font-weight: 600; }
.list .room { break-after: avoid; background: #f0f2f5; }
.stones { font-size: 0.92em; }
.stones thead th { font-size: 0.88em; white-space: nowrap; }
.stones .check { padding-inline: 1px; text-align: center; white-space: nowrap; }
.list .number { text-align: right; white-space: nowrap; }
.mono { font-family: ui-monospace, Consolas, 'DejaVu Sans Mono', monospace; font-size: 0.94em; white-space: nowrap; }
.totals { display: flex; gap: 8px; margin: 12px 0 0; }
.totals div { flex: 1; padding: 6px 12px; border: 1px solid #c3cad3; border-radius: 6px; }
.totals dd { margin: 0; font-size: 16pt; font-weight: 650; }
.muted, .notRun, .untested, .info { color: #566270; }
.passed { color: #17693a; }
.incomplete, .warning { color: #7d5100; }
.failed, .critical { color: #b3261e; font-weight: 650; }
td.failed { background: #fdeae8; }
.map svg { display: block; width: 100%; height: auto; max-height: 160mm; }
.map.small svg { max-height: 100mm; }
.legend { display: grid; grid-template-columns: max-content 1fr max-content 1fr; gap: 2px 12px; margin: 6px 0; }
.legend dt { font-weight: 600; }
.legend dd { margin: 0; }
.signatures { display: flex; gap: 32px; margin-top: 52px; }
.signatures p { flex: 1; padding-top: 3px; border-top: 1px solid #17202a; color: #566270; }
`)
