// The floor for a round trip: a blocking TCP echo on loopback, for one connection.
// It prints the port that it was given, and ends with the connection.
#include <arpa/inet.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

int main(void) {
    struct sockaddr_in self = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof self;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, (struct sockaddr *)&self, size) || listen(listener, 1) ||
        getsockname(listener, (struct sockaddr *)&self, &size)) {
        perror("echo");
        return 1;
    }
    printf("%d\n", ntohs(self.sin_port));
    fflush(stdout);

    int client = accept(listener, NULL, NULL);
    setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    static char bytes[1 << 16];
    for (;;) {
        ssize_t count = recv(client, bytes, sizeof bytes, 0);
        if (count <= 0 || send(client, bytes, count, 0) != count) return count != 0;
    }
}
