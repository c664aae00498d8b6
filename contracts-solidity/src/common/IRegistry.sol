// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.4;

/// @notice A secp256r1 public key.
struct Key {
    bytes32 x;
    bytes32 y;
}

/// @notice An ECDSA signature. A high s is as good as a low one.
struct Signature {
    bytes32 r;
    bytes32 s;
}

/// @notice Whose key allowed a change. Only the compact scheme has the last two.
enum Authority {
    Holder,
    Recovery,
    Registrar
}

/// @notice The events and errors of every registry, on Stylus and in Solidity.
/// @dev An id is the SHA-256 hash of a normalised name. The events alone rebuild a registry.
interface IRegistry {
    /// @notice A free name was bound to `key`.
    event Registered(bytes32 indexed id, Key key);
    /// @notice A name's key was replaced with `key`.
    event Rotated(bytes32 indexed id, Key key, Authority by);
    /// @notice A name lost its key.
    event Revoked(bytes32 indexed id, Authority by);

    /// @notice The witness is malformed, stale, or proves something else. It says nothing about the name.
    error InvalidProof();
    /// @notice The name already has a key.
    error NameTaken();
    /// @notice The name has no key.
    error NotRegistered();
    /// @notice A signature is wrong, or was made for an earlier state of the name.
    error InvalidSignature();
    /// @notice A key is not a point on secp256r1.
    error InvalidKey();
    /// @notice The key that signed may not make this change.
    error Unauthorised();
    /// @notice The expiry asked for is not in the future.
    error ExpiryPassed();
    /// @notice A request cannot be parsed, or a batch is empty or out of order.
    error MalformedRequest();
    /// @notice The constructor's arguments are unusable.
    error InvalidParameters();
}
