/** What a template can see: JSON data, and nothing else. */
export type TemplateValue = string | number | boolean | null | TemplateValue[] | { [name: string]: TemplateValue };
