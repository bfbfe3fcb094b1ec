export const url = `${process.env.MASTERDATA_URL}/graphql`;
export const headers = { Authorization: `Bearer ${process.env.MASTERDATA_KEY}`, "X-Tenant-Id": "0" };
