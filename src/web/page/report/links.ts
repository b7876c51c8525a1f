/** Where a report's links lead, which differs between a saved page and the app. Paths start from the report's folder. */
export interface Links {
  file(name: string): string;
  run(folder: string): string;
}

/** With the dot, no name can make it an address of another kind. */
const beside = (path: string): string => `./${path.split('/').map(encodeURIComponent).join('/')}`;

export const REPORT_BESIDE: Links = { file: beside, run: (folder) => beside(`${folder}/report.html`) };
