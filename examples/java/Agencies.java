// Upload a CSV file of agencies, count the tenant's agencies, and export them. It needs only the JDK, 17 or later.
//
//     MASTERDATA_KEY=$(cat data/admin.key) MASTERDATA_TENANT=2 java examples/java/Agencies.java examples/demo/agencies.csv

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.util.UUID;

public class Agencies {
    static final String URL = System.getenv().getOrDefault("MASTERDATA_URL", "http://127.0.0.1:8000");
    static final HttpClient CLIENT = HttpClient.newHttpClient();

    public static void main(String[] arguments) throws IOException, InterruptedException {
        System.out.println(send(upload(Path.of(arguments[0]))));
        System.out.println(send(query("{\"query\": \"{ agencies { totalCount } }\"}")));
        System.out.print(send(request("/export/agencies")));
    }

    static HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create(URL + path))
            .header("Authorization", "Bearer " + System.getenv("MASTERDATA_KEY"))
            .header("X-Tenant-Id", System.getenv().getOrDefault("MASTERDATA_TENANT", "0"));
    }

    static HttpRequest.Builder query(String json) {
        return request("/graphql").header("Content-Type", "application/json").POST(BodyPublishers.ofString(json));
    }

    static HttpRequest.Builder upload(Path file) throws IOException {
        String boundary = UUID.randomUUID().toString();
        String beforeFile = """
            --%1$s
            Content-Disposition: form-data; name="operations"

            {"query": "mutation($file: FileInput!) { \
            importFile(collection: AGENCIES, file: $file, keepAbsent: true) { ok errors { line message } } }", \
            "variables": {"file": {"upload": null}}}
            --%1$s
            Content-Disposition: form-data; name="map"

            {"0": ["variables.file.upload"]}
            --%1$s
            Content-Disposition: form-data; name="0"; filename="agencies.csv"

            """.formatted(boundary).replace("\n", "\r\n");
        return request("/graphql")
            .header("Content-Type", "multipart/form-data; boundary=" + boundary)
            .POST(BodyPublishers.concat(
                BodyPublishers.ofString(beforeFile),
                BodyPublishers.ofFile(file),
                BodyPublishers.ofString("\r\n--" + boundary + "--\r\n")));
    }

    static String send(HttpRequest.Builder request) throws IOException, InterruptedException {
        var response = CLIENT.send(request.build(), BodyHandlers.ofString());
        if (response.statusCode() != 200) {
            throw new IOException("HTTP " + response.statusCode() + ": " + response.body());
        }
        return response.body();
    }
}
