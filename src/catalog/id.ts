export const PROVIDER_ID = /^[a-z][a-z0-9-]*$/;
