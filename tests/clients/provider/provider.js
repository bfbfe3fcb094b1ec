// A real OpenID Connect provider. Any login will do, and is that person's list of roles, joined by "+".
import Provider from "oidc-provider";

const [port, accessTokenFormat, ...pages] = process.argv.slice(2);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [
    {
      client_id: "masterdata",
      token_endpoint_auth_method: "none",
      redirect_uris: pages,
      post_logout_redirect_uris: pages,
    },
    { client_id: "server", client_secret: "its/secret+=", grant_types: [], response_types: [], redirect_uris: [] },
  ],
  clientBasedCORS: () => true,
  features: {
    introspection: { enabled: true, allowedPolicy: () => true },
    resourceIndicators: {
      defaultResource: () => "urn:masterdata",
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: "", audience: "masterdata", accessTokenFormat }),
    },
  },
  extraTokenClaims: (_, token) => ({ name: "Compte d’essai", realm_access: { roles: token.accountId.split("+") } }),
});
provider.listen(port, "127.0.0.1", () => console.log("listening"));
